import type { Reading, TypedField } from './reading.js';

/** Something that traffic shows when a field is misplaced, and that sound units seldom show otherwise. */
export interface Symptom {
  /** The fields that could cause it. Where no move explains it, those of the first one's type are doubted. */
  fields: TypedField[];
  /** What is counted, and what is wrong with the bad ones: "drops", "name a track that nobody reported". */
  things: string;
  flaw: string;
  /** A unit shows it when more than this share of its cases are bad. */
  share: number;
  /** The least cases, and units that show it, for a doubt that a move explains, and for one that none does. */
  explained?: Quorum;
  unexplained?: Quorum;
  /** A move must bring in a bit that varies, since constant bits would explain away a real fault. */
  needsVaryingBit?: boolean;
  /** It rests on so many fields that it can show all of a type's to be misplaced. */
  mayMoveWholeType?: boolean;
  /** Also when there is no case at all, a move that brings good ones to light is a doubt. */
  mayHide?: boolean;
  /** Whose verdicts a doubt that no move explains can touch; by default everyone's. */
  reach?(cases: Cases): Reach;
  /** By how much the traffic runs faster than it did when it was first sent, if that would explain it. */
  pace?(reading: Reading): Pace | undefined;
  observe(reading: Reading, cases: Cases): void;
}

export interface Reach {
  units: number[];
  /** Set when a lab's own requirements are spared. */
  isOfRulesOnly?: boolean;
}

export interface Pace {
  factor: number;
  /** False when a wrong scale or a slipped bit is as likely. */
  isLikely: boolean;
}

export interface Quorum {
  cases: number;
  units: number;
}

/** A unit with fewer cases than this has a say only when no unit has more. */
const TELLING_CASES = 3;

/** The good and the bad cases of one symptom, by unit. */
export class Cases {
  total = 0;
  bad = 0;
  /** The first bad one, in words. */
  example = '';
  private readonly units = new Map<number, { total: number; bad: number }>();

  get badShare(): number {
    return this.bad / this.total;
  }

  get unitCount(): number {
    return this.units.size;
  }

  /** `flaw` words a bad case, and is left out for a good one. */
  note(unit: number, flaw?: false | (() => string)): void {
    const counts = this.count(unit, 1);
    if (!flaw) return;
    counts.bad += 1;
    if (this.bad++ === 0) this.example = flaw();
  }

  noteGood(unit: number, cases: number): void {
    this.count(unit, cases);
  }

  /** The units of whose cases more than `share` are bad. */
  unitsAbove(share: number): number[] {
    return [...this.units].flatMap(([unit, { total, bad }]) => (bad > total * share ? unit : []));
  }

  /** How many units show the symptom; none unless most do, since a faulty unit among sound ones is no reason for doubt. */
  unitsShowing(share: number): number {
    const all = [...this.units.values()];
    const telling = all.filter(({ total }) => total >= TELLING_CASES);
    const voters = telling.length > 1 ? telling : all;
    const showing = voters.filter(({ total, bad }) => bad > total * share).length;
    return showing * 2 > voters.length ? showing : 0;
  }

  private count(unit: number, cases: number): { total: number; bad: number } {
    let counts = this.units.get(unit);
    if (!counts) this.units.set(unit, (counts = { total: 0, bad: 0 }));
    counts.total += cases;
    this.total += cases;
    return counts;
  }
}
