import { formatType, type TypeCode } from '../jseries/types.js';
import { blankWord, FIRST_CONTINUATION, MAX_FOLLOWING_WORDS, type Slot, slotsOf } from '../jseries/words.js';
import { WORD_BYTES, type Words, wordsIn, writeBits } from '../jseries/words.js';
import { InputError, unknownName } from '../text/input-error.js';
import { ABSENT, type Field, type FieldValue } from './field.js';

export type Fields = Record<string, FieldValue>;

/** The fields of one message type. Several may share a name, each under its own `when`. */
export class Layout {
  /** The fields that carry data, which consts do not. */
  readonly fields: readonly Field[];
  readonly consts: readonly Field[];
  private readonly byName = new Map<string, Field[]>();

  constructor(
    readonly type: TypeCode,
    readonly all: readonly Field[],
  ) {
    this.fields = all.filter((field) => field.type !== 'const');
    this.consts = all.filter((field) => field.type === 'const');
    for (const field of this.fields) this.byName.set(field.name, [...this.named(field.name), field]);
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  named(name: string): readonly Field[] {
    return this.byName.get(name) ?? [];
  }

  /** Like `named`, but an unknown name is the user's error. */
  require(name: string): readonly Field[] {
    const fields = this.named(name);
    if (fields.length === 0) throw unknownName(`${formatType(this.type)} field`, name, this.names);
    return fields;
  }

  fits(words: Words): boolean {
    for (const field of this.consts) {
      const raw = field.raw(words);
      if (raw !== ABSENT && raw !== field.required) return false;
    }
    return true;
  }

  /** The fields that the message has; those in words that it lacks are left out. */
  decode(words: Words): Fields {
    const values: Fields = {};
    for (const field of this.fields) {
      const raw = field.raw(words);
      if (raw !== ABSENT) values[field.name] = field.decode(raw);
    }
    return values;
  }

  /**
   * The words of a message with these values. With `original`, every other bit stays as it was, known to us or not.
   * Words are added as the values need them, and their other fields say "no statement" where they can.
   */
  encode(values: Readonly<Fields>, original?: Words): Buffer {
    let words = this.withSlots(original, [0]);
    // A `when` reads other fields, so those are set first.
    const names = Object.keys(values).sort((a, b) => depth(this.require(a)[0]) - depth(this.require(b)[0]));
    for (const name of names) {
      const field = this.require(name).find((candidate) => candidate.applies(words));
      if (!field) throw new InputError(`${name} applies only for another ${this.named(name)[0].when?.field.name}`);
      const slots = field.pieces.map(({ slot }) => slot);
      if (field.raw(words) === ABSENT) words = this.withSlots(words, slots);
      field.write(words, field.encode(values[name]));
    }
    for (const field of this.all) {
      const isNewDefault = field.when !== undefined && !Object.hasOwn(values, field.name) && !original;
      if (isNewDefault && field.raw(words) !== ABSENT) field.write(words, field.required ?? field.none ?? 0);
    }
    return words.bytes;
  }

  /** A copy of `original` that has at least the `wanted` words. */
  private withSlots(original: Words | undefined, wanted: Slot[]): Words {
    const present = original ? slotsOf(original) : [];
    const lastExtension = Math.max(0, ...wanted.filter((slot) => slot < FIRST_CONTINUATION));
    // Extension words are numbered by position, so none can be skipped.
    const needed = [...Array(lastExtension + 1).keys(), ...wanted];
    const added = [...new Set(needed)].filter((slot) => !present.includes(slot));
    const parts = [
      ...present.map((slot, index) => {
        const at = (original?.start ?? 0) + index * WORD_BYTES;
        return { slot, bytes: original?.bytes.subarray(at, at + WORD_BYTES) ?? Buffer.alloc(0) };
      }),
      ...added.map((slot) => ({ slot, bytes: blankWord(slot, this.type) })),
    ];
    if (added.length === 0) return wordsIn(Buffer.concat(parts.map(({ bytes }) => bytes)));
    if (parts.length > MAX_FOLLOWING_WORDS + 1) throw new InputError('these fields need more than eight words');
    const words = wordsIn(Buffer.concat(parts.sort((a, b) => a.slot - b.slot).map(({ bytes }) => bytes)));
    writeBits(words.bytes, 0, 10, 3, parts.length - 1);
    for (const field of this.all) {
      const initial = field.required ?? field.none;
      const isNew = field.pieces.every(({ slot }) => added.includes(slot));
      if (initial !== undefined && isNew && !field.when) field.write(words, initial);
    }
    return words;
  }
}

function depth(field: Field): number {
  return field.when ? 1 + depth(field.when.field) : 0;
}
