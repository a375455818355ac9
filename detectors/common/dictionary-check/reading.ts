import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Field } from '../../../decoders/text/dictionary/field.js';
import { Layout } from '../../../decoders/text/dictionary/layout.js';
import { isSurveillance, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { DATA_BITS, headerBits } from '../../../decoders/wire/jseries/words.js';
import { Vocabulary } from '../picture/vocabulary.js';
import type { Settings } from '../settings/settings.js';
import type { Sent } from './recent-messages.js';

export interface TypedField {
  type: TypeCode;
  field: Field;
}

/** Another guess at where some fields lie. */
export interface Move {
  fields: TypedField[];
  /** Only the piece in this row of the dictionary; every piece when undefined. */
  row: number | undefined;
  by: number;
}

/** Some messages, as one dictionary reads them. */
export class Reading {
  readonly vocabulary: Vocabulary;
  private tracked: Map<number, Sent[]> | undefined;

  constructor(
    readonly dictionary: Dictionary,
    /** By type, in capture order. */
    readonly messages: ReadonlyMap<TypeCode, readonly Sent[]>,
    readonly settings: Settings,
    /** From this time on, every live track has been heard. */
    readonly wholeFrom: number,
  ) {
    this.vocabulary = new Vocabulary(dictionary);
  }

  of(type: TypeCode): readonly Sent[] {
    return this.messages.get(type) ?? [];
  }

  /** The fields of these names or roles, in each type of which there are messages. */
  fields(isWanted: (type: TypeCode) => boolean, ...names: string[]): TypedField[] {
    return [...this.messages.keys()]
      .filter(isWanted)
      .flatMap((type) =>
        names.flatMap((name) => this.dictionary.layout(type)?.named(name) ?? []).map((field) => ({ type, field })),
      );
  }

  /** By track number, its reports; those of one type are in capture order. */
  get reports(): ReadonlyMap<number, readonly Sent[]> {
    if (this.tracked) return this.tracked;
    const tracked = new Map<number, Sent[]>();
    for (const [type, messages] of this.messages) {
      for (const message of isSurveillance(type) ? messages : []) {
        const track = this.vocabulary.reportedTrack(message);
        if (!Number.isNaN(track) && tracked.get(track)?.push(message) === undefined) tracked.set(track, [message]);
      }
    }
    return (this.tracked = tracked);
  }

  /** The same messages after `move`; undefined when a field would leave its word or run into another. */
  after({ fields, row, by }: Move): Reading | undefined {
    const moved = new Map(
      fields.map(({ field }) => {
        const pieces = field.pieces.map((piece) =>
          piece.row === (row ?? piece.row) ? { ...piece, start: piece.start + by } : piece,
        );
        return [field, field.with({ pieces })];
      }),
    );
    const layouts = this.dictionary.layouts.map((layout) =>
      fields.some(({ type }) => type === layout.type)
        ? new Layout(
            layout.type,
            layout.all.map((field) => moved.get(field) ?? field),
          )
        : layout,
    );
    const fits = fields.every(({ type, field }) => {
      const others = layouts.find((layout) => layout.type === type)?.all ?? [];
      return hasRoom(moved.get(field) ?? field, others);
    });
    if (!fits) return undefined;
    const reading = new Reading(this.dictionary.withLayouts(layouts), this.messages, this.settings, this.wholeFrom);
    if (fields.every(({ field }) => field.name !== 'tn')) reading.tracked = this.tracked;
    return reading;
  }
}

function hasRoom(field: Field, all: readonly Field[]): boolean {
  const taken = all
    .filter((other) => other !== field && other.type !== 'spare' && !other.when && !field.when)
    .flatMap(({ pieces }) => pieces);
  return field.pieces.every(({ slot, start, bits }) => {
    const overlaps = taken.some(
      (other) => other.slot === slot && other.start < start + bits && start < other.start + other.bits,
    );
    return start >= headerBits(slot) && start + bits <= DATA_BITS && !overlaps;
  });
}
