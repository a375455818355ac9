import { InputError, unknownName, unlessRefused } from '../../common/input-error.js';
import { formatType, type TypeCode } from '../../wire/jseries/types.js';
import {
  blankWord,
  bytesOf,
  findWord,
  FIRST_CONTINUATION,
  MAX_FOLLOWING_WORDS,
  type Slot,
  slotsOf,
  WORD_BYTES,
  type Words,
  wordsIn,
  writeBits,
} from '../../wire/jseries/words.js';
import { ABSENT, type Field, type FieldValue } from './field.js';
import { isPlainName, plainName } from './names.js';

export type Fields = Record<string, FieldValue>;

const NO_WORDS: Words = { bytes: Buffer.alloc(0), start: 0, wordCount: 0 };

/** The fields of one message type. Several may share a name, each under its own `when`. */
export class Layout {
  /** The fields that carry data, which consts and spares do not. */
  readonly fields: readonly Field[];
  readonly consts: readonly Field[];
  /** @internal */
  readonly tracks: readonly Field[];
  /** @internal Those for the track that a message is about: `tn`, or else `retained_tn`, or else its only one. */
  readonly ownTrack: readonly Field[];
  /** @internal Those that have legal values. */
  readonly restricted: readonly Field[];
  private readonly conditional: readonly Field[];
  private readonly byName = new Map<string, Field[]>();
  private readonly freshWords = new Map<Slot, Buffer>();

  constructor(
    readonly type: TypeCode,
    readonly all: readonly Field[],
  ) {
    this.fields = all.filter((field) => field.type !== 'const' && field.type !== 'spare');
    this.consts = all.filter((field) => field.type === 'const');
    this.tracks = all.filter((field) => field.type === 'track');
    this.restricted = this.fields.filter((field) => field.legal);
    this.conditional = all.filter((field) => field.when);
    // A role wins over another field's own name, and that over a name without its punctuation.
    for (const keyOf of [
      ({ name }: Field) => name,
      ({ label }: Field) => label,
      ({ label }: Field) => plainName(label),
    ]) {
      const taken = new Set(this.byName.keys());
      for (const field of this.fields) {
        const key = keyOf(field);
        const named = this.named(key);
        if (!taken.has(key) && (named.length === 0 || key === field.name || named[0].label === field.label))
          this.byName.set(key, [...named, field]);
      }
    }
    const only = new Set(this.tracks.map(({ name }) => name)).size === 1 ? this.tracks : [];
    this.ownTrack = [this.named('tn'), this.named('retained_tn')].find(({ length }) => length > 0) ?? only;
  }

  /** The names under which its fields are shown. */
  get names(): string[] {
    return [...new Set(this.fields.map(({ label }) => label))];
  }

  /** @internal Every name of every field, as an expression takes it. */
  get spellings(): string[] {
    const plain = [...this.byName.keys()].filter(isPlainName);
    const isSpelled = (field: Field): boolean => plain.some((name) => this.named(name).includes(field));
    return [...plain, ...this.fields.filter((field) => !isSpelled(field)).map(({ label }) => `\`${label}\``)];
  }

  named(name: string): readonly Field[] {
    return this.byName.get(name) ?? [];
  }

  /** Like `named`, but an unknown name is the user's error. */
  require(name: string): readonly Field[] {
    const fields = this.byName.get(name);
    if (!fields) throw unknownName(`${formatType(this.type)} field`, name, this.spellings);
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
      if (raw !== ABSENT) values[field.label] = field.decode(raw, words);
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
      const candidates = this.require(name);
      const field = candidates[0].isPiecewise ? stretchFor(values[name], candidates) : applying(candidates, words);
      if (!field) throw new InputError(`${name} applies only for another ${this.named(name)[0].when?.field.label}`);
      for (const { slot } of field.pieces) if (findWord(words, slot) < 0) words = this.withWord(words, slot);
      field.put(words, values[name]);
    }
    for (const field of original ? [] : this.conditional) {
      const isUnset = !names.some((name) => this.named(name).includes(field)) && field.raw(words) !== ABSENT;
      if (isUnset && !field.isPiecewise) field.write(words, field.required ?? field.none ?? 0);
    }
    return words.bytes;
  }

  private withWord(words: Words, slot: Slot): Words {
    // Extension words are numbered by position, so none can be skipped.
    const skips = slot > 1 && slot < FIRST_CONTINUATION && findWord(words, slot - 1) < 0;
    const before = skips ? this.withWord(words, slot - 1) : words;
    if (before.wordCount > MAX_FOLLOWING_WORDS) throw new InputError('these fields need more than eight words');
    const at = (slotsOf(before).findLastIndex((other) => other < slot) + 1) * WORD_BYTES;
    const fresh = this.freshWord(slot);
    const bytes = Buffer.allocUnsafe(before.bytes.length + WORD_BYTES);
    for (let index = 0; index < bytes.length; index++)
      bytes[index] =
        index < at
          ? before.bytes[index]
          : index < at + WORD_BYTES
            ? fresh[index - at]
            : before.bytes[index - WORD_BYTES];
    writeBits(bytes, 0, 10, 3, before.wordCount);
    return wordsIn(bytes);
  }

  /** A word with its consts, and "no statement" in each field that has such a value. */
  private freshWord(slot: Slot): Buffer {
    let word = this.freshWords.get(slot);
    if (word) return word;
    this.freshWords.set(slot, (word = blankWord(slot, this.type)));
    for (const { pieces, required, none, when, isPiecewise } of this.all) {
      if (when && !(isPiecewise && none !== undefined)) continue;
      for (const { start, bits, shift } of pieces.filter((piece) => piece.slot === slot)) {
        writeBits(word, 0, start, bits, Math.floor((required ?? none ?? 0) / 2 ** shift) % 2 ** bits);
      }
    }
    return word;
  }
}

/** The row of a piecewise scale whose stretch comes nearest to `value`. */
function stretchFor(value: FieldValue, rows: readonly Field[]): Field {
  const errors = rows.map((row) => {
    const raw = unlessRefused(() => row.encode(value));
    if (raw === undefined || !row.when?.values.has(raw)) return Infinity;
    return value === null
      ? 0
      : Math.abs(row.number(raw) - (typeof value === 'string' ? row.parse(value) : Number(value)));
  });
  const least = Math.min(...errors);
  if (least === Infinity) throw new InputError(`no stretch of the scale of ${rows[0].label} holds ${String(value)}`);
  return rows[errors.indexOf(least)];
}

function applying(fields: readonly Field[], words: Words): Field | undefined {
  return fields.find((field) => field.applies(words));
}

function depth(field: Field): number {
  return field.when ? 1 + depth(field.when.field) : 0;
}
