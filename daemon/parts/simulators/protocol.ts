import type { Socket } from 'node:net';
import { at, InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import { type Transmission, transmission } from '../../../decoders/wire/events/transmission.js';
import { formatUnit, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, parseType } from '../../../decoders/wire/jseries/types.js';

const MAX_LINE_LENGTH = 16 << 20;
const SHOWN_LENGTH = 120;

export type JsonObject = Record<string, unknown>;

/** The lines that come on a socket, but for empty ones. */
export async function* linesOf(socket: Socket): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of socket.setEncoding('utf8').iterator({ destroyOnReturn: false }) as AsyncIterable<string>) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) throw new InputError('a line is longer than 16 MiB');
    yield* lines.filter((line) => line.trim() !== '');
  }
}

export function parseLine(line: string): JsonObject {
  try {
    return objectOf(JSON.parse(line), 'the line');
  } catch (error) {
    rethrowUnless(error, SyntaxError);
    throw new InputError(`the line is not JSON: ${line.slice(0, SHOWN_LENGTH)}`);
  }
}

export function timeOf(value: unknown, name: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value)) return value;
  throw misfit(`"${name}"`, value, 'a whole number of microseconds');
}

export function messageAsJson(message: Transmission, dictionary: Dictionary): JsonObject {
  return { unit: formatUnit(message.unit), type: formatType(message.type), fields: dictionary.decode(message) ?? {} };
}

export function messagesOf(list: unknown, name: string, dictionary: Dictionary): Transmission[] {
  if (!Array.isArray(list)) throw misfit(`"${name}"`, list, 'a list of messages');
  return list.map((given, index) =>
    at(`message ${index + 1} of "${name}"`, () => {
      const { unit, type, fields } = objectOf(given, 'it');
      if (typeof unit !== 'string') throw misfit('"unit"', unit, 'text such as "00020"');
      if (typeof type !== 'string') throw misfit('"type"', type, 'text such as "J3.2"');
      const layout = dictionary.layout(parseType(type));
      const values = objectOf(layout ? fields : (fields ?? {}), '"fields"');
      for (const [field, value] of Object.entries(values)) {
        if (typeof value === 'object' && value !== null) throw misfit(`"${field}"`, value, 'a single value');
        // 3000 could be meant as 03000, or as the number that is written 05670.
        if (typeof value === 'number' && layout?.named(field).some((one) => one.type === 'track'))
          throw misfit(`"${field}"`, value, 'text such as "03000"');
      }
      return transmission(parseUnit(unit), dictionary.encode(parseType(type), values as Fields));
    }),
  );
}

function objectOf(value: unknown, what: string): JsonObject {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as JsonObject;
  throw misfit(what, value, 'an object');
}

function misfit(what: string, value: unknown, wanted: string): InputError {
  const found = value === undefined ? 'missing' : JSON.stringify(value).slice(0, SHOWN_LENGTH);
  return new InputError(`${what} is ${found}, and must be ${wanted}`);
}
