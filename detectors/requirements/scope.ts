import { unknownName } from '../../decoders/common/input-error.js';
import { SECOND } from '../../decoders/common/quantity.js';
import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import type { Binding, Scope } from '../../decoders/text/expression/compile.js';
import { messageScope } from '../../decoders/text/expression/filter.js';
import type { Value } from '../../decoders/text/expression/value.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import type { Fix } from '../geometry/fix.js';
import { fixOf, Vocabulary } from '../picture/vocabulary.js';
import { LIMIT_NAMES, limitNamed, type Settings, settingValue } from '../verdict/settings.js';

/** A message, with what the picture said of its track just before it. */
export interface Seen {
  message: JMessage;
  time: number;
  holder: number | undefined;
  isNew: boolean | undefined;
  /** Worked out when it is first asked for; null when it states no position. */
  position: Fix | null | undefined;
}

/** What an expression of a requirement is worked out from. */
export interface Context {
  seen: Seen;
  trigger: Seen;
  previous: Seen | undefined;
  settings: Settings;
}

/** What one or more expressions have turned out to read. */
export class Usage {
  /** By the word as it is written. */
  readonly bindings = new Map<string, Binding<Context>>();
  /** The dictionary's fields that are read of the message itself. */
  readonly fields = new Set<string>();
  trigger = false;
  previous = false;
  picture = false;
}

/** The names of the filter language, and those that requirements add. */
export class RequirementScope {
  private readonly messages: Scope<JMessage>;
  private readonly vocabulary: Vocabulary;
  private readonly bindings = new Map<string, Binding<Seen> | undefined>();
  private measured: { one?: Seen; other?: Seen; distance?: number } = {};

  constructor(readonly dictionary: Dictionary) {
    this.messages = messageScope(dictionary);
    this.vocabulary = new Vocabulary(dictionary);
  }

  /** A scope that notes in each of `usages` what is asked of it. */
  noting(...usages: Usage[]): Scope<Context> {
    return {
      resolve: (name) => {
        const binding = this.resolve(name);
        for (const usage of binding ? usages : []) {
          if (binding) usage.bindings.set(name, binding);
          usage.trigger ||= name.startsWith('trigger.');
          usage.previous ||= /^(previous\.|elapsed$|distance$)/.test(name);
          usage.picture ||= /(^|\.)(holder|is_new)$/.test(name);
          if (this.isField(name)) usage.fields.add(name.replace(/^fields\./, ''));
        }
        if (!binding && /^(trigger|previous)\./.test(name))
          throw unknownName('name', name.replace(/^\w+\./, ''), this.names());
        return binding;
      },
      names: () => [...this.names(), 'elapsed', 'distance', ...LIMIT_NAMES.map((name) => `$${name}`)],
    };
  }

  private names(): string[] {
    return [...this.messages.names(), 'holder', 'is_new'];
  }

  private isField(name: string): boolean {
    const isEnvelope = [
      'type',
      'unit',
      'time',
      'frame',
      'npg',
      'net',
      'transport',
      'name',
      'site',
      'track',
      'holder',
      'is_new',
      'elapsed',
      'distance',
    ].includes(name);
    return !isEnvelope && this.messages.resolve(name) !== undefined;
  }

  private resolve(name: string): Binding<Context> | undefined {
    const limit = limitNamed(name);
    if (limit) return { read: ({ settings }) => settingValue(settings, limit), samples: [0] };
    if (name === 'elapsed')
      return { read: ({ trigger, previous }) => previous && (trigger.time - previous.time) / SECOND, samples: [0] };
    if (name === 'distance')
      return { read: ({ trigger, previous }) => previous && this.distance(trigger, previous), samples: [0] };
    const [, whose, rest = name] = /^(trigger|previous)\.(.*)$/.exec(name) ?? [];
    if (!this.bindings.has(rest)) this.bindings.set(rest, this.ofMessage(rest));
    const binding = this.bindings.get(rest);
    if (!binding) return undefined;
    const { read, readAll, samples } = binding;
    const key = whose === undefined ? 'seen' : whose === 'trigger' ? 'trigger' : 'previous';
    return {
      samples,
      read: whose === undefined ? ({ seen }) => read(seen) : (context) => context[key] && read(context[key]),
      readAll: readAll && ((context) => (context[key] ? readAll(context[key]) : [])),
    };
  }

  private ofMessage(name: string): Binding<Seen> | undefined {
    if (name === 'is_new') return { read: ({ isNew }) => isNew, samples: [true] };
    if (name === 'holder')
      return {
        read: ({ holder }) => (holder === undefined ? undefined : { kind: 'unit', code: holder }),
        samples: [{ kind: 'unit', code: 0 }],
      };
    const binding = this.messages.resolve(name);
    if (!binding) return undefined;
    const { read, readAll, samples } = binding;
    // Many requirements read one field of one message.
    let last: Seen | undefined;
    let value: Value;
    const remembered = (seen: Seen): Value => {
      if (seen !== last) value = read((last = seen).message);
      return value;
    };
    return { read: remembered, readAll: readAll && (({ message }) => readAll(message)), samples };
  }

  /** Between the two positions as they are reported. */
  private distance(one: Seen, other: Seen): number | undefined {
    const { measured } = this;
    if (one === measured.one && other === measured.other) return measured.distance;
    const from = this.positionOf(one);
    const to = this.positionOf(other);
    this.measured = { one, other, distance: from && to ? from.distanceAt(to) : undefined };
    return this.measured.distance;
  }

  private positionOf(seen: Seen): Fix | null {
    if (seen.position === undefined) seen.position = fixOf(this.vocabulary, seen.message, 0) ?? null;
    return seen.position;
  }
}
