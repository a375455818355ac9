import { formatType, type TypeCode } from '../../wire/jseries/types.js';
import {
  blankWord,
  bytesOf,
  findWord,
  FIRST_CONTINUATION,
  MAX_FOLLOWING_WORDS,
  type Slot,
  slotsOf,
} from '../../wire/jseries/words.js';
import { WORD_BYTES, type Words, wordsIn, writeBits } from '../../wire/jseries/words.js';
import { InputError, unknownName } from '../../common/input-error.js';
import { ABSENT, type Field, type FieldValue } from './field.js';

export type Fields = Record<string, FieldValue>;

const NO_WORDS: Words = { bytes: Buffer.alloc(0), start: 0, wordCount: 0 };

/** The fields of one message type. Several may share a name, each under its own `when`. */
export class Layout {
  /** The fields that carry data, which consts do not. */
  readonly fields: readonly Field[];
  readonly consts: readonly Field[];
  /** @internal */
  readonly tracks: readonly Field[];
  private readonly conditional: readonly Field[];
  private readonly byName = new Map<string, Field[]>();
  private readonly freshWords = new Map<Slot, Buffer>();

  constructor(
    readonly type: TypeCode,
    readonly all: readonly Field[],
  ) {
    this.fields = all.filter((field) => field.type !== 'const');
    this.consts = all.filter((field) => field.type === 'const');
    this.tracks = all.filter((field) => field.type === 'track');
    this.conditional = all.filter((field) => field.when);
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
    const fields = this.byName.get(name);
    if (!fields) throw unknownName(`${formatType(this.type)} field`, name, this.names);
    return fields;
  }

  fits(words: Words): boolean {
    for (let index = 0; index < this.consts.length; index++) {
      const raw = this.consts[index].raw(words);
      if (raw !== ABSENT && raw !== this.consts[index].required) return false;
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
    let words = original ? wordsIn(Buffer.from(bytesOf(original))) : this.withWord(NO_WORDS, 0);
    const names = Object.keys(values);
    // A `when` reads other fields, so those are set first.
    if (this.conditional.length > 0) names.sort((a, b) => depth(this.require(a)[0]) - depth(this.require(b)[0]));
    for (const name of names) {
      const field = this.require(name).find((candidate) => candidate.applies(words));
      if (!field) throw new InputError(`${name} applies only for another ${this.named(name)[0].when?.field.name}`);
      for (const { slot } of field.pieces) if (findWord(words, slot) < 0) words = this.withWord(words, slot);
      field.write(words, field.encode(values[name]));
    }
    for (const field of original ? [] : this.conditional) {
      const isUnset = !Object.hasOwn(values, field.name) && field.raw(words) !== ABSENT;
      if (isUnset) field.write(words, field.required ?? field.none ?? 0);
    }
    return words.bytes;
  }

  private withWord(words: Words, slot: Slot): Words {
    // Extension words are numbered by position, so none can be skipped.
    const skips = slot > 1 && slot < FIRST_CONTINUATION && findWord(words, slot - 1) < 0;
    const before = skips ? this.withWord(words, slot - 1) : words;
    if (before.wordCount > MAX_FOLLOWING_WORDS) throw new InputError('these fields need more than eight words');
    const at = (slotsOf(before).findLastIndex((other) => other < slot) + 1) * WORD_BYTES;
    const bytes = Buffer.concat([before.bytes.subarray(0, at), this.freshWord(slot), before.bytes.subarray(at)]);
    writeBits(bytes, 0, 10, 3, before.wordCount);
    return wordsIn(bytes);
  }

  /** A word with its consts, and "no statement" in each field that has such a value. */
  private freshWord(slot: Slot): Buffer {
    let word = this.freshWords.get(slot);
    if (word) return word;
    this.freshWords.set(slot, (word = blankWord(slot, this.type)));
    for (const { pieces, required, none, when } of this.all) {
      for (const { start, bits, shift } of pieces.filter((piece) => piece.slot === slot && !when)) {
        writeBits(word, 0, start, bits, Math.floor((required ?? none ?? 0) / 2 ** shift) % 2 ** bits);
      }
    }
    return word;
  }
}

function depth(field: Field): number {
  return field.when ? 1 + depth(field.when.field) : 0;
}
