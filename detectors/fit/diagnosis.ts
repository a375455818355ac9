import { formatType } from '../../decoders/wire/jseries/types.js';
import { findWord, readBits } from '../../decoders/wire/jseries/words.js';
import { conductSymptoms } from './conduct.js';
import { motionSymptoms } from './motion.js';
import type { Move, Reading, TypedField } from './reading.js';
import { referenceSymptoms } from './references.js';
import { Cases, type Quorum, type Symptom } from './symptom.js';
import { valueSymptoms } from './values.js';

const STEPS = [-1, 1, -2, 2];
/** A move explains a symptom when it leaves no more than this share of it. */
const REMAINDER = 0.25;
const MOST_PUT_RIGHT = 40;

export interface FieldDoubt extends TypedField {
  /** One sentence with the evidence. The fields of one finding share it. */
  detail: string;
}

/** Holds a dictionary against some traffic. One misplaced field has several symptoms, so it is put right before the next is looked for. */
export function diagnose(given: Reading): FieldDoubt[] {
  const symptomsOf = (reading: Reading): Symptom[] =>
    [motionSymptoms, referenceSymptoms, conductSymptoms, valueSymptoms].flatMap((some) => some(reading));
  const doubts: FieldDoubt[] = [];
  let [reading, symptoms] = [given, symptomsOf(given)];
  for (let index = 0; index < symptoms.length; index++) {
    const { found, move } = examine(symptoms[index], symptoms, reading);
    doubts.push(...found.filter((doubt) => !doubts.some((other) => isSameField(doubt, other))));
    if (!move || doubts.length > MOST_PUT_RIGHT) continue;
    reading = reading.after(move) ?? reading;
    symptoms = symptomsOf(reading);
  }
  return doubts;
}

export function isSameField(one: TypedField, other: TypedField): boolean {
  return one.field.pieces[0].row === other.field.pieces[0].row;
}

function examine(symptom: Symptom, all: Symptom[], reading: Reading): { found: FieldDoubt[]; move?: Move } {
  const cases = casesOf(symptom, reading);
  const showing = cases.unitsShowing(symptom.share);
  const isMet = (quorum: Quorum | undefined): boolean =>
    !!quorum && cases.bad >= quorum.cases && showing >= quorum.units;
  const isHidden = symptom.mayHide && cases.total === 0;
  const moves = isMet(symptom.explained) || isHidden ? bestMoves(symptom, cases, all, reading) : [];
  const from = showing > 1 ? `, from ${showing} units,` : '';
  const evidence = isHidden
    ? `No ${symptom.things} are seen before any drop`
    : `${cases.bad} of ${cases.total} ${symptom.things}${from} ${symptom.flaw} (${cases.example})`;
  if (moves.length > 0) {
    const detail = `${evidence}; ${moves.map(describeMove).join(', or ')} would explain the traffic.`;
    return { found: moves.flatMap(({ fields }) => fields.map((one) => ({ ...one, detail }))), move: moves[0] };
  }
  if (!isMet(symptom.unexplained)) return { found: [] };
  const [first] = symptom.fields;
  const fields = symptom.fields.filter(
    ({ type, field }) => type === first.type && (field === first.field || field.type !== 'track'),
  );
  const detail = `${evidence}; check ${formatType(first.type)} ${fields.map(({ field }) => `${field.label} (row ${field.pieces[0].row})`).join(', ')}.`;
  return { found: fields.map((one) => ({ ...one, detail })) };
}

function casesOf(symptom: Symptom, reading: Reading): Cases {
  const cases = new Cases();
  symptom.observe(reading, cases);
  return cases;
}

/** The moves that explain a symptom, and leave the fewest others. Whole types are moved only where no one field will do. */
function bestMoves(symptom: Symptom, before: Cases, all: Symptom[], reading: Reading): Move[] {
  const related = all.filter((other) =>
    other.fields.some(({ field }) => symptom.fields.some((own) => own.field === field)),
  );
  for (const moves of [singleMoves(symptom), symptom.mayMoveWholeType ? wholeMoves(symptom, reading) : []]) {
    const ranked = moves.flatMap((move) => {
      const moved = !symptom.needsVaryingBit || gainsVaryingBit(move, reading) ? reading.after(move) : undefined;
      if (!moved || !explains(symptom, before, casesOf(symptom, moved))) return [];
      const left = related.filter((other) => casesOf(other, moved).unitsShowing(other.share) > 0).length;
      return [{ move, rank: left * STEPS.length + Math.abs(move.by) }];
    });
    const best = Math.min(...ranked.map(({ rank }) => rank));
    if (ranked.length > 0) return ranked.filter(({ rank }) => rank === best).map(({ move }) => move);
  }
  return [];
}

function explains({ explained, share }: Symptom, before: Cases, after: Cases): boolean {
  if (before.total > 0) return after.total > 0 && after.badShare <= Math.min(before.badShare * REMAINDER, share);
  return (
    !!explained &&
    after.total >= explained.cases &&
    after.unitCount >= explained.units &&
    after.badShare <= share * REMAINDER
  );
}

function singleMoves({ fields }: Symptom): Move[] {
  return fields.flatMap((one) =>
    one.field.pieces.flatMap(({ row }) => STEPS.map((by) => ({ fields: [one], row, by }))),
  );
}

/** As when a spreadsheet counts its bits from 1. */
function wholeMoves({ fields }: Symptom, { dictionary }: Reading): Move[] {
  return [...new Set(fields.map(({ type }) => type))].flatMap((type) => {
    const all = dictionary.require(type).all.map((field) => ({ type, field }));
    return all.length > 1 ? STEPS.map((by) => ({ fields: all, row: undefined, by })) : [];
  });
}

function gainsVaryingBit({ fields, row, by }: Move, reading: Reading): boolean {
  if (row === undefined) return true;
  const [{ type, field }] = fields;
  return field.pieces.some(({ slot, start, bits, row: own }) => {
    const gained = by < 0 ? start + by : start + bits + by - 1;
    const values = new Set<number>();
    for (const message of own === row ? reading.of(type) : []) {
      const word = findWord(message, slot);
      if (word >= 0 && values.add(readBits(message.bytes, word, gained, 1)).size > 1) return true;
    }
    return false;
  });
}

function describeMove({ fields: [{ type, field }], row, by }: Move): string {
  const piece = field.pieces.find((one) => one.row === row);
  if (!piece)
    return `starting every field of ${formatType(type)} (from row ${field.pieces[0].row}) ${Math.abs(by) > 1 ? 'two bits' : 'one bit'} ${by < 0 ? 'lower' : 'higher'}`;
  return `starting ${formatType(type)} ${field.label} (row ${piece.row}) at bit ${piece.start + by} instead of ${piece.start}`;
}
