import protobuf from 'protobufjs/light.js';
import { InputError, messageOf } from '../../common/input-error.js';
import {
  type Arguments,
  type Callback,
  CALLBACKS,
  type CallName,
  CALLS,
  type Plain,
  type Result,
  STRUCTURES,
} from './schema.js';

type Shape = Readonly<Record<string, string | readonly [string]>>;
type Choices = Readonly<Record<string, readonly [number, Shape, string?]>>;

/** A refusal by the RTI. `exception` is the standard's name for it, such as `NameNotFound`. */
export class HlaException extends InputError {
  constructor(
    readonly exception: string,
    readonly details: string,
    call: string,
  ) {
    super(`the RTI refused ${call}: ${exception}${details && ` (${details.slice(0, 300)})`}`);
  }
}

const root = new protobuf.Root();

function define(name: string, shape: Shape): void {
  const type = new protobuf.Type(name);
  Object.entries(shape).forEach(([field, of], index) => {
    const isList = typeof of !== 'string';
    type.add(new protobuf.Field(field, index + 1, isList ? of[0] : of, isList ? 'repeated' : undefined));
  });
  root.add(type);
}

/** A message that holds one of `choices`. */
function envelope(name: string, choices: Choices): protobuf.Type {
  const type = new protobuf.Type(name);
  for (const [choice, [number, shape]] of Object.entries(choices)) {
    define(name + choice, shape);
    type.add(new protobuf.Field(choice, number, name + choice));
  }
  root.add(type);
  return type;
}

for (const [name, shape] of Object.entries(STRUCTURES)) define(name, shape);

const REPLIES = Object.entries(CALLS as Choices).map(([name, [number, , result]]): [string, Choices[string]] => [
  name,
  [number + 1, result ? { result } : {}],
]);

export const ENVELOPES = {
  call: envelope('Call', CALLS),
  reply: envelope('Reply', { exception: [1, STRUCTURES.Exception], ...Object.fromEntries(REPLIES) }),
  callback: envelope('Callback', CALLBACKS),
};

export const CALLBACK_SUCCEEDED = Buffer.of(0x0a, 0);

/** The choice that an envelope holds, with its fields; undefined for one that the schema lacks. */
export function openEnvelope(type: protobuf.Type, bytes: Uint8Array): [string, object] | undefined {
  try {
    return Object.entries(type.toObject(type.decode(bytes)) as Record<string, object>).at(0);
  } catch (error) {
    throw new InputError(`a ${type.name.toLowerCase()} is not valid protobuf: ${messageOf(error)}`);
  }
}

export function encodeCall<Name extends CallName>(name: Name, given: Arguments<Name>): Buffer {
  return Buffer.from(ENVELOPES.call.encode({ [name]: given }).finish());
}

/** The result of the call `name`, or the exception that it met. Throws at a reply that is neither. */
export function decodeReply<Name extends CallName>(name: Name, bytes: Uint8Array): Result<Name> | HlaException {
  const [choice, fields] = openEnvelope(ENVELOPES.reply, bytes) ?? [];
  if (choice === name) return (fields as { result?: Result<Name> }).result;
  if (choice !== 'exception') throw new InputError(`the reply to ${name} is ${choice ? `one to ${choice}` : 'empty'}`);
  const { name: exception = 'RTIinternalError', details = '' } = fields as Plain<'Exception'>;
  return new HlaException(exception, details, name);
}

export function decodeCallback(bytes: Uint8Array): Callback | undefined {
  const [kind, fields] = openEnvelope(ENVELOPES.callback, bytes) ?? [];
  return kind === undefined ? undefined : ({ kind, ...fields } as Callback);
}
