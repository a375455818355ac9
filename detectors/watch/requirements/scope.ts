import { unknownName } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Binding, Scope, Truth } from '../../../decoders/text/expression/compile.js';
import type { Expression } from '../../../decoders/text/expression/parse.js';
import { messageScope } from '../../../decoders/text/expression/filter.js';
import type { Value } from '../../../decoders/text/expression/value.js';
import { type JMessage, messageAt } from '../../../decoders/wire/events/message.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { blankWord, contentOf } from '../../../decoders/wire/jseries/words.js';
import { apart, Fix, type Point } from '../../common/geometry/fix.js';
import { blankMotion, Vocabulary } from '../../common/picture/vocabulary.js';
import { LIMIT_NAMES, limitNamed, type Settings, settingValue } from '../../common/settings/settings.js';
import type { ReportTruth } from '../../common/truth/truth.js';
import type { LookupTable } from '../../../decoders/text/expression/lookup.js';

/** Among the fields that are read, stands for whichever names the track that a message is about. */
export const ITS_TRACK = 'tn, nor one other track number';

const NO_FIELDS = ['type', 'unit', 'time', 'frame', 'npg', 'net', 'transport', 'name', 'site', 'track', 'elapsed'];

const WORDS: Binding<JMessage> = { read: contentOf, samples: [''], isText: true };

/** A message, with what the picture said of its track just before it. */
export interface Seen {
  message: JMessage;
  time: number;
  holder: number | undefined;
  isNew: boolean | undefined;
  /** It came before, by another path or at another site. */
  isCopy: boolean;
  /** Undefined where there is no ground truth, or nothing asks for it. */
  truth: ReportTruth | undefined;
  /** Worked out when it is first asked for; null when it states no position. */
  position: Point | null | undefined;
}

/** What an expression of a requirement is worked out from. */
export interface Context {
  seen: Seen;
  trigger: Seen;
  previous: Seen | undefined;
  settings: Settings;
}

type Condition = (context: Context) => Truth;

const BLANK_MESSAGE = messageAt(
  { time: 0, nanos: 0, frame: 0, sites: NO_SITES },
  { transport: 'simple', unit: 0, npg: 0, net: 0, serial: 0, sequence: 0, flow: 0, sequenced: false, repeat: false },
  blankWord(0, 0),
  0,
  1,
);

/** For asking what holds of a message of which next to nothing is known. */
export function blankContext(settings: Settings): Context {
  const seen = {
    message: BLANK_MESSAGE,
    time: 0,
    holder: undefined,
    isNew: undefined,
    isCopy: false,
    truth: undefined,
    position: null,
  };
  return { seen, trigger: seen, previous: undefined, settings };
}

/** What one or more expressions have turned out to read. */
export class Usage {
  /** By the word as it is written. */
  readonly bindings = new Map<string, Binding<Context>>();
  readonly lookups = new Map<string, Binding<Context>>();
  /** The dictionary's fields that are read of the message itself. */
  readonly fields = new Set<string>();
  /** Those that are read of the trigger, or of the one before it. */
  readonly triggerFields = new Set<string>();
  trigger = false;
  previous = false;
  picture = false;
  truth = false;
  /** Whether it compares anything with `null`, and so can be decided by the lack of a value. */
  asksIfStated = false;
}

/** The names of the filter language, and those that requirements add. */
export class RequirementScope {
  /** Those of the file that is being compiled. */
  tables: Readonly<Record<string, LookupTable>> = {};
  private readonly messages: Scope<JMessage>;
  private readonly vocabulary: Vocabulary;
  private readonly bindings = new Map<string, Binding<Seen> | undefined>();
  private readonly conditions = new Map<string, Condition>();
  private readonly measured: { one?: Seen; other?: Seen; distance?: number } = {};
  private readonly motion = blankMotion();
  private readonly fix = new Fix();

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
          usage.truth ||= /(^|\.)truth\./.test(name);
          const own = name.replace(/^(trigger|previous)\./, '');
          const fields = own === name && name !== 'distance' ? usage.fields : usage.triggerFields;
          for (const field of this.fieldsBehind(own)) fields.add(field);
        }
        if (!binding && /^(trigger|previous|truth)\./.test(name))
          throw unknownName('name', name.replace(/^(trigger|previous)\./, ''), this.names());
        return binding;
      },
      table: (name) => {
        if (!Object.hasOwn(this.tables, name)) throw unknownName('table', name, Object.keys(this.tables));
        return this.tables[name];
      },
      onLookup: (text, binding) => usages.forEach((usage) => usage.lookups.set(text, binding)),
      onNull: () => usages.forEach((usage) => (usage.asksIfStated = true)),
      names: () => [...this.names(), 'elapsed', 'distance', ...LIMIT_NAMES.map((name) => `$${name}`)],
    };
  }

  /** One `truth` for all the conditions that are alike and read only the message, worked out once for each message. */
  shared(expression: Expression, { trigger, previous, lookups }: Usage, truth: Condition): Condition {
    if (trigger || previous || lookups.size > 0) return truth;
    const key = JSON.stringify(expression);
    let last: Seen | undefined;
    let value: Truth;
    const remembered: Condition = (context) => {
      if (context.seen !== last) value = truth(context);
      last = context.seen;
      return value;
    };
    if (!this.conditions.has(key)) this.conditions.set(key, remembered);
    return this.conditions.get(key) ?? remembered;
  }

  private names(): string[] {
    return [...this.messages.names(), 'words', 'holder', 'is_new', 'truth.id', 'truth.error'];
  }

  private fieldsBehind(name: string): string[] {
    if (name === 'distance') return ['latitude', 'longitude'];
    if (name.startsWith('truth.')) return ['tn', 'latitude', 'longitude'];
    if (name === 'holder' || name === 'is_new') return [ITS_TRACK];
    const isField = !NO_FIELDS.includes(name) && this.messages.resolve(name) !== undefined;
    return isField ? [name.replace(/^fields\./, '')] : [];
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
    const { read, readAll } = binding;
    const key = whose === undefined ? 'seen' : whose === 'trigger' ? 'trigger' : 'previous';
    return {
      ...binding,
      read: whose === undefined ? ({ seen }) => read(seen) : (context) => context[key] && read(context[key]),
      readAll: readAll && ((context) => (context[key] ? readAll(context[key]) : [])),
    };
  }

  private ofMessage(name: string): Binding<Seen> | undefined {
    if (name === 'is_new') return { read: ({ isNew }) => isNew, samples: [true] };
    if (name === 'truth.id') return { read: ({ truth }) => truth?.id, samples: [''], isText: true };
    if (name === 'truth.error') return { read: ({ truth }) => truth?.error, samples: [0] };
    if (name === 'holder')
      return {
        read: ({ holder }) => (holder === undefined ? undefined : { kind: 'unit', code: holder }),
        samples: [{ kind: 'unit', code: 0 }],
      };
    const binding = this.messages.resolve(name) ?? (name === 'words' ? WORDS : undefined);
    if (!binding) return undefined;
    const { read, readAll } = binding;
    // Many requirements read one field of one message.
    let last: Seen | undefined;
    let value: Value;
    const remembered = (seen: Seen): Value => {
      if (seen !== last) value = read((last = seen).message);
      return value;
    };
    return { ...binding, read: remembered, readAll: readAll && (({ message }) => readAll(message)) };
  }

  /** Between the two positions as they are reported. */
  private distance(one: Seen, other: Seen): number | undefined {
    const { measured } = this;
    if (one === measured.one && other === measured.other) return measured.distance;
    const from = this.positionOf(one);
    const to = this.positionOf(other);
    measured.one = one;
    measured.other = other;
    return (measured.distance = from && to ? apart(from, to) : undefined);
  }

  /** A point and not `fixOf`'s whole fix, which has ten boxed numbers and is kept for every track. */
  private positionOf(seen: Seen): Point | null {
    if (seen.position !== undefined) return seen.position;
    const { message } = seen;
    const { x, y, z, isKnown } = this.fix.set(0, this.vocabulary.gauges(message.type).motion(message, this.motion));
    return (seen.position = isKnown ? { x, y, z } : null);
  }
}
