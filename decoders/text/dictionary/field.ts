import { at, InputError, unknownName } from '../../common/input-error.js';
import { numberIn } from '../../common/quantity.js';
import { formatTrack, parseTrack } from '../../wire/jseries/numbers.js';
import { findWord, readBits, type Slot, type Words, writeBits } from '../../wire/jseries/words.js';
import type { Ranges } from './ranges.js';
import type { Spelling } from './spelling.js';
import type { ValueNames } from './value-names.js';

export const FIELD_TYPES = ['uint', 'int', 'bool', 'enum', 'track', 'const', 'octal', 'hex', 'text', 'spare'] as const;
export type FieldType = (typeof FIELD_TYPES)[number];

/** A decoded value: track numbers and named enum values are text, and null means "no statement". */
export type FieldValue = number | string | boolean | null;

export interface Piece {
  slot: Slot;
  start: number;
  bits: number;
  /** The piece is worth 2^shift. */
  shift: number;
  /** Its row in the dictionary file. */
  row: number;
}

/** The field applies only while `field` has one of the raw `values`. In a piecewise scale, those are its own bits. */
export interface Condition {
  field: Field;
  values: Ranges;
}

interface FieldDefinition {
  /** Its role, or else its label. */
  name: string;
  /** The lab's own name for it, under which it is shown. */
  label: string;
  type: FieldType;
  pieces: readonly Piece[];
  scale: number;
  offset: number;
  unit: string;
  none: number | undefined;
  values: ValueNames;
  legal: Ranges | undefined;
  spelling: Spelling | undefined;
  /** A const's value. */
  required: number | undefined;
}

/** What `Field.raw` returns when the message lacks the field. */
export const ABSENT = -1;

/** The most bits that a JavaScript number holds exactly. */
export const MAX_NUMBER_BITS = 53;

const TRUTH: Record<string, number> = { true: 1, yes: 1, '1': 1, false: 0, no: 0, '0': 0 };

/** One field of one message type: where its bits are, and what they mean. */
export class Field {
  readonly name: string;
  readonly label: string;
  readonly type: FieldType;
  readonly pieces: readonly Piece[];
  readonly scale: number;
  readonly offset: number;
  readonly unit: string;
  readonly none: number | undefined;
  readonly names: ReadonlyMap<number, string>;
  readonly values: ValueNames;
  readonly legal: Ranges | undefined;
  readonly required: number | undefined;
  readonly width: number;
  when: Condition | undefined = undefined;
  private readonly span: number;
  private readonly worths: number[];
  private readonly isFullTurn: boolean;
  /** @internal A value is given to one part in this many. */
  readonly rounding: number;

  constructor(private readonly definition: FieldDefinition) {
    this.label = definition.label;
    this.name = definition.name;
    this.type = definition.type;
    this.pieces = definition.pieces;
    this.scale = definition.scale;
    this.offset = definition.offset;
    this.unit = definition.unit;
    this.none = definition.none;
    this.names = definition.values.byRaw;
    this.values = definition.values;
    this.legal = definition.legal;
    this.required = definition.required;
    this.width = Math.max(...this.pieces.map(({ shift, bits }) => shift + bits));
    this.span = 2 ** this.width;
    this.isFullTurn = this.unit.toLowerCase() === 'deg' && this.scale * this.span >= 359;
    this.worths = this.pieces.map(({ shift }) => 2 ** shift);
    // Nine decimals hide binary fractions such as 0.30000000000000004; finer scales keep six digits of their step.
    this.rounding = 10 ** Math.max(9, 6 - Math.floor(Math.log10(Math.abs(this.scale))));
  }

  /** @internal */
  get spelling(): Spelling | undefined {
    return this.definition.spelling;
  }

  /** Whether `raw` is too coarse to tell its values apart, so that `decode` needs the words. */
  get isWide(): boolean {
    return this.width > MAX_NUMBER_BITS;
  }

  /** Whether it is one stretch of a piecewise scale. */
  get isPiecewise(): boolean {
    return this.when !== undefined && this.hasBitsOf(this.when.field);
  }

  hasBitsOf({ pieces }: Field): boolean {
    const placeOf = (some: readonly Piece[]): string => some.map(({ slot, start, bits }) => [slot, start, bits]).join();
    return placeOf(pieces) === placeOf(this.pieces);
  }

  /** A copy that differs in `changes`, under the same condition. */
  with(changes: Partial<FieldDefinition>): Field {
    return Object.assign(new Field({ ...this.definition, ...changes }), { when: this.when });
  }

  isIllegal(raw: number): boolean {
    return this.legal !== undefined && raw !== ABSENT && raw !== this.none && !this.legal.has(raw);
  }

  applies(words: Words): boolean {
    return this.when === undefined || this.when.values.has(this.when.field.raw(words));
  }

  /** The field's bits as an unsigned number, or ABSENT. */
  raw(words: Words): number {
    if (!this.applies(words)) return ABSENT;
    let raw = 0;
    for (let index = 0; index < this.pieces.length; index++) {
      const { slot, start, bits } = this.pieces[index];
      const word = findWord(words, slot);
      if (word < 0) return ABSENT;
      raw += readBits(words.bytes, word, start, bits) * this.worths[index];
    }
    return raw;
  }

  /** The scaled value of `raw`; NaN for ABSENT or "no statement". */
  number(raw: number): number {
    if (raw === ABSENT || raw === this.none) return NaN;
    const signed = this.type === 'int' && raw * 2 >= this.span ? raw - this.span : raw;
    return signed * this.scale + this.offset;
  }

  decode(raw: number, words?: Words): FieldValue {
    if (raw === this.none) return null;
    const { spelling } = this.definition;
    if (spelling) return spelling.format(words && this.isWide ? this.wideBits(words) : BigInt(raw));
    if (this.type === 'track') return formatTrack(raw);
    if (this.type === 'bool') return raw !== 0;
    if (this.type === 'enum') return this.values.nameOf(raw) ?? raw;
    const value = this.number(raw);
    if (Number.isInteger(value)) return value + 0;
    return Math.abs(value) * this.rounding < 2 ** 52 ? Math.round(value * this.rounding) / this.rounding + 0 : value;
  }

  /** The raw bits for `value`, which may also be the text that a user typed. */
  encode(value: FieldValue): number {
    if (value === null) {
      if (this.none === undefined) throw new InputError(`${this.label} has no "no statement" value`);
      return this.none;
    }
    const number = typeof value === 'string' ? this.parse(value) : Number(value);
    const least = this.type === 'int' ? -this.span / 2 : 0;
    const most = least + this.span - 1;
    const exact = (this.wrapped(number, least) - this.offset) / this.scale;
    let steps = Math.round(exact);
    // Half a step beyond the end, as 90° is for a scale of 90/2^20, is the end.
    if (steps === most + 1 && !Number.isInteger(this.scale)) steps = most;
    if (!(steps >= least && steps <= most)) {
      const ends = [least, most].map((end) => Number((end * this.scale + this.offset).toPrecision(9)));
      throw new InputError(`${this.label} holds ${Math.min(...ends)} to ${Math.max(...ends)}, not ${String(value)}`);
    }
    const raw = steps < 0 ? steps + this.span : steps + 0;
    if (raw !== this.none || Number.isInteger(this.scale)) return raw;
    // A measured value that lands on the reserved code takes the step beside it.
    return raw === 0 || (steps === least && least < 0) ? raw + 1 : raw - 1;
  }

  /** Every word that the field has a piece in must be present. */
  write(words: Words, raw: number): void {
    for (let index = 0; index < this.pieces.length; index++) {
      const { slot, start, bits } = this.pieces[index];
      writeBits(words.bytes, findWord(words, slot), start, bits, Math.floor(raw / this.worths[index]));
    }
  }

  /** Encodes and writes. */
  put(words: Words, value: FieldValue): void {
    const { spelling } = this.definition;
    if (!spelling || !this.isWide || typeof value !== 'string') return this.write(words, this.encode(value));
    const all = at(this.label, () => spelling.parse(value));
    for (const { slot, start, bits, shift } of this.pieces) {
      for (let bit = 0; bit < bits; bit++)
        writeBits(words.bytes, findWord(words, slot), start + bit, 1, Number((all >> BigInt(shift + bit)) & 1n));
    }
  }

  private wideBits(words: Words): bigint {
    let all = 0n;
    for (const { slot, start, bits, shift } of this.pieces) {
      for (let done = 0; done < bits; done += 24) {
        const some = readBits(words.bytes, findWord(words, slot), start + done, Math.min(24, bits - done));
        all |= BigInt(some) << BigInt(shift + done);
      }
    }
    return all;
  }

  /** The number that `text` stands for in this field. */
  parse(text: string): number {
    const wanted = text.trim().toLowerCase();
    const { spelling } = this.definition;
    if (spelling) return Number(at(this.label, () => spelling.parse(text)));
    if (this.type === 'track') return parseTrack(text);
    const number =
      this.values.rawOf(text) ??
      numberIn(text) ??
      (this.width === 1 && Object.hasOwn(TRUTH, wanted) ? TRUTH[wanted] : undefined);
    if (number !== undefined) return number;
    if (this.type === 'enum') throw unknownName(`value of ${this.label}`, text, this.names.values());
    throw new InputError(`${this.label} takes ${this.type === 'bool' ? 'true or false' : 'a number'}, not "${text}"`);
  }

  /** An angle in degrees is brought into the turn that the field covers, be that 0 to 360 or -180 to 180. */
  private wrapped(value: number, least: number): number {
    if (!this.isFullTurn) return value;
    const lowest = least * this.scale + this.offset - this.scale / 2;
    const isInside = value >= lowest && value < lowest + this.scale * this.span;
    return isInside || Math.abs(value) > 360 ? value : lowest + ((((value - lowest) % 360) + 360) % 360);
  }
}
