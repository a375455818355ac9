import { formatType } from '../../../decoders/wire/jseries/types.js';
import { findWord, readBits } from '../../../decoders/wire/jseries/words.js';
import { conductSymptoms } from './conduct.js';
import { motionSymptoms } from './motion.js';
import type { Move, Reading, TypedField } from './reading.js';
import { referenceSymptoms } from './references.js';
import { Cases, type Quorum, type Reach, type Symptom } from './symptom.js';
import { valueSymptoms } from './values.js';

const STEPS = [-1, 1, -2, 2];
/** A move explains a symptom when it leaves no more than this share of it. */
const REMAINDER = 0.25;
const MOST_PUT_RIGHT = 40;

export interface FieldDoubt extends TypedField {
  /** One sentence with the evidence. The fields of one finding share it. */
  detail: string;
  /** Whose verdicts it can touch; everyone's when undefined. */
  reach?: Reach;
  /** Set when it is not the field that is wrong, but the traffic that runs so many times too fast. */
  pace?: number;
  /** The symptom that shows it, and how many cases of that there were. */
  grounds: { symptom: string; cases: number };
}

interface Diagnosis {
  doubts: FieldDoubt[];
  /** By symptom, how many cases were looked at. */
  cases: Map<string, number>;
}

/** Holds a dictionary against some traffic. One misplaced field has several symptoms, so it is put right before the next is looked for. */
export function diagnose(given: Reading): Diagnosis {
  const symptomsOf = (reading: Reading): Symptom[] =>
    [motionSymptoms, referenceSymptoms, conductSymptoms, valueSymptoms].flatMap((some) => some(reading));
  const { doubts, cases }: Diagnosis = { doubts: [], cases: new Map() };
  let [reading, symptoms] = [given, symptomsOf(given)];
  for (let index = 0; index < symptoms.length; index++) {
    const { fields, flaw } = symptoms[index];
    const seen = casesOf(symptoms[index], reading);
    const grounds = { symptom: `${fields[0].field.pieces[0].row} ${flaw}`, cases: seen.total };
    cases.set(grounds.symptom, Math.max(seen.total, cases.get(grounds.symptom) ?? 0));
    const { found, move } = examine(symptoms[index], seen, symptoms, reading);
    for (const doubt of found)
      if (!doubts.some((other) => isSameField(doubt, other))) doubts.push({ ...doubt, grounds });
    if (!move || doubts.length > MOST_PUT_RIGHT) continue;
    reading = reading.after(move) ?? reading;
    symptoms = symptomsOf(reading);
  }
  return { doubts, cases };
}

export function isSameField(one: TypedField, other: TypedField): boolean {
  return one.field.pieces[0].row === other.field.pieces[0].row;
}

function examine(
  symptom: Symptom,
  cases: Cases,
  all: Symptom[],
  reading: Reading,
): { found: Omit<FieldDoubt, 'grounds'>[]; move?: Move } {
  const showing = cases.unitsShowing(symptom.share);
  const isMet = (quorum: Quorum | undefined): boolean =>
    !!quorum && cases.bad >= quorum.cases && showing >= quorum.units;
  const pace = isMet(symptom.explained) ? symptom.pace?.(reading) : undefined;
  if (pace?.isLikely) {
    const detail = `tracks move ${pace.factor} times as fast as their speeds say, and their reports come ${pace.factor > 1 ? 'often' : 'seldom'} to match, as in a replay with --speed ${pace.factor}`;
    return { found: symptom.fields.map((one) => ({ ...one, detail, pace: pace.factor })) };
  }
  const orPace = pace ? ` It may also be a replay at ${pace.factor} times the speed.` : '';
  const isHidden = symptom.mayHide && cases.total === 0;
  const moves = isMet(symptom.explained) || isHidden ? bestMoves(symptom, cases, all, reading) : [];
  const from = showing > 1 ? `, from ${showing} units,` : '';
  const evidence = isHidden
    ? `No ${symptom.things} are seen before any drop`
    : `${cases.bad} of ${cases.total} ${symptom.things}${from} ${symptom.flaw} (${cases.example})`;
  if (moves.length > 0) {
    const detail = `${evidence}; ${moves.map(describeMove).join(', or ')} would explain the traffic.${orPace}`;
    return { found: moves.flatMap(({ fields }) => fields.map((one) => ({ ...one, detail }))), move: moves[0] };
  }
  if (!isMet(symptom.unexplained)) return { found: [] };
  const [first] = symptom.fields;
  const fields = symptom.fields.filter(
    ({ type, field }) => type === first.type && (field === first.field || field.type !== 'track'),
  );
  const detail = `${evidence}; check ${formatType(first.type)} ${fields.map(({ field }) => `${field.label} (row ${field.pieces[0].row})`).join(', ')}.${orPace}`;
  return { found: fields.map((one) => ({ ...one, detail, reach: symptom.reach?.(cases) })) };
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
