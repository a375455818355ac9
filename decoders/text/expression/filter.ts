import type { Dictionary } from '../dictionary/dictionary.js';
import type { JMessage } from '../../wire/events/message.js';
import { nameOfType, type TypeCode } from '../../wire/jseries/types.js';
import { type Binding, compileCondition, type Scope } from './compile.js';
import { parseExpression } from './parse.js';
import { kindOf, trackValue, type Value, valueOf } from './value.js';

const FIELD_PREFIX = 'fields.';

/** The names that a message offers: those of its envelope, then the fields of one type or of any. */
export function messageScope(dictionary: Dictionary, type?: TypeCode): Scope<JMessage> {
  const layouts = dictionary.layouts.filter((layout) => layout.type === (type ?? layout.type));
  const coded = (kind: 'type' | 'unit' | 'time'): Binding<JMessage> => {
    return { read: (message) => ({ kind, code: message[kind] }), samples: [{ kind, code: 0 }] };
  };
  const tracks = (message: JMessage): Value[] => dictionary.tracksOf(message).map(trackValue);
  const envelope = new Map<string, Binding<JMessage>>([
    ['type', coded('type')],
    ['unit', coded('unit')],
    ['time', coded('time')],
    ['frame', { read: (message) => message.frame, samples: [0] }],
    ['npg', { read: (message) => message.npg, samples: [0] }],
    ['net', { read: (message) => message.net, samples: [0] }],
    ['transport', { read: (message) => message.transport }],
    ['name', { read: (message) => nameOfType(message.type) }],
    ['site', { read: (message) => message.sites.at(0), readAll: (message) => message.sites, isText: true }],
    ['track', { read: (message) => tracks(message).at(0), readAll: tracks, samples: [trackValue(0)] }],
  ]);
  const field = (name: string): Binding<JMessage> | undefined => {
    const fields = layouts.flatMap((layout) => layout.named(name));
    if (fields.length === 0) return undefined;
    const byType = Array.from({ length: 256 }, (_, code) => dictionary.layout(code)?.named(name));
    return {
      read: (message) => (dictionary.layoutOf(message) ? valueOf(byType[message.type] ?? [], message) : undefined),
      ...kindOf(fields),
    };
  };
  return {
    resolve: (name) =>
      envelope.get(name) ?? field(name.startsWith(FIELD_PREFIX) ? name.slice(FIELD_PREFIX.length) : name),
    names: () => [...envelope.keys(), ...layouts.flatMap((layout) => layout.spellings)],
  };
}

/**
 * A test for messages, from the filter language.
 *
 * @example compileFilter('type == J3.2 and tn == 03000', labDictionary())
 */
export function compileFilter(text: string, dictionary: Dictionary): (message: JMessage) => boolean {
  return compileCondition(parseExpression(text), { ...messageScope(dictionary), isTwoValued: true });
}
