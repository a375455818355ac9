import { findWord, readBits, type Slot, type Words } from '../../wire/jseries/words.js';
import { ABSENT, type Field } from './field.js';
import type { Layout } from './layout.js';

const ANGLE = { deg: 1, '': 1 };

/** For each measured field, what one of each unit is in degrees, metres or metres a second. */
const FACTORS: Record<string, Record<string, number> | undefined> = {
  latitude: ANGLE,
  longitude: ANGLE,
  course: ANGLE,
  altitude: { ft: 0.3048, m: 1 },
  speed: { kt: 1852 / 3600, 'm/s': 1, 'km/h': 1 / 3.6, 'dm/h': 1828.8 / 3600 },
};

/** A field in one piece, with no `when`, that fits a small integer. Most are, and they are read for every report. */
interface Plain {
  slot: Slot;
  start: number;
  bits: number;
  none: number;
  signShift: number;
  scale: number;
  offset: number;
}

function plainOf({ pieces, when, width, type, none = -1, scale, offset }: Field, factor: number): Plain | undefined {
  const [{ slot, start, bits }] = pieces;
  if (when || bits !== width || bits > 30) return undefined;
  return {
    slot,
    start,
    bits,
    none,
    signShift: type === 'int' ? 32 - bits : 0,
    scale: scale * factor,
    offset: offset * factor,
  };
}

/** Reads one named field as a plain number, in degrees, metres or metres a second where it is a measurement. */
export class Gauge {
  readonly exists: boolean;
  /** Why the field cannot be used, when its unit is only a label to us. */
  readonly problem: string | undefined;
  private readonly fields: readonly Field[];
  private readonly factors: number[];
  private readonly plain: Plain | undefined;

  constructor(
    layout: Layout | undefined,
    readonly name: string,
  ) {
    const known = FACTORS[name];
    this.fields = layout?.named(name) ?? [];
    this.factors = this.fields.map(({ unit }) => (known ? Number(known[unit.toLowerCase()]) : 1));
    this.plain = this.fields.length === 1 ? plainOf(this.fields[0], this.factors[0]) : undefined;
    this.exists = this.fields.length > 0;
    const units = Object.keys(known ?? {})
      .filter(Boolean)
      .join(', ');
    this.problem = this.factors.some(Number.isNaN) ? `${name} in one of the units ${units}` : undefined;
  }

  /** The size of the field's smallest step. */
  get step(): number {
    return this.exists ? Math.abs(this.fields[0].scale * this.factors[0]) : 0;
  }

  /** NaN when the message makes no statement. */
  read(words: Words): number {
    const { plain } = this;
    if (!plain) return this.readAny(words);
    const at = findWord(words, plain.slot);
    if (at < 0) return NaN;
    const raw = readBits(words.bytes, at, plain.start, plain.bits);
    return raw === plain.none ? NaN : ((raw << plain.signShift) >> plain.signShift) * plain.scale + plain.offset;
  }

  private readAny(words: Words): number {
    for (let index = 0; index < this.fields.length; index++) {
      const raw = this.fields[index].raw(words);
      if (raw !== ABSENT) return this.fields[index].number(raw) * this.factors[index];
    }
    return NaN;
  }

  /** The value to encode for a measurement, or undefined when the field cannot carry it. */
  toField(measurement: number): number | undefined {
    const value = measurement / this.factors[0];
    return Number.isNaN(value) ? undefined : value;
  }
}
