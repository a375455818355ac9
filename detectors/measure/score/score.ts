import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Estimate } from '../../common/truth/registration.js';
import type { PictureFinding } from './findings.js';
import { addSums, type Measures, measuresOf, noSums, type Sums } from './siap.js';

/** The sums of one exercise for some seconds, up to `time`. Run folders hold it as JSON. */
export interface ScoreSpan {
  time: number;
  exercise?: number;
  /** How many were new. */
  truths: number;
  tracks: number;
  picture: Sums;
  /** An estimate is from all the unit's reports so far. */
  units: { unit: number; sums?: Sums; estimate?: Estimate }[];
  /** What the reports so far show to be wrong with the truth. */
  misfit?: string;
}

/** Metres and seconds. A margin is two standard errors. */
export interface UnitScore extends Measures {
  unit: string;
  exercise?: number;
  bias: { north: number; east: number } | null;
  bias_margin: number | null;
  latency: number | null;
  latency_margin: number | null;
  reports: number;
}

export interface Score {
  truths: number;
  tracks: number;
  picture: Measures;
  units: UnitScore[];
  /** Only where there are several. The rest is of them all. */
  exercises?: { exercise?: number; truths: number; tracks: number; picture: Measures }[];
}

export type ListedFinding = Omit<PictureFinding, 'tracks' | 'units'> & { tracks: string[]; units: string[] };

export function listFinding(finding: PictureFinding): ListedFinding {
  return { ...finding, tracks: finding.tracks.map(formatTrack), units: finding.units.map(formatUnit) };
}

/** Adds spans up, oldest first. */
export class ScoreTotals {
  private readonly byExercise = new Map<number | undefined, ScoreSpan>();

  get picture(): Sums {
    return addSums(...[...this.byExercise.values()].map(({ picture }) => picture));
  }

  get misfits(): string[] {
    return [...new Set([...this.byExercise.values()].flatMap(({ misfit }) => misfit ?? []))];
  }

  add(span: ScoreSpan): void {
    // SIMPLE belongs with the first DIS exercise, which may be heard later.
    const key = this.byExercise.has(span.exercise) ? span.exercise : undefined;
    const before = this.byExercise.get(key);
    const units = new Map(before?.units.map((one) => [one.unit, one]));
    for (const { unit, sums = noSums(), estimate } of span.units) {
      const earlier = units.get(unit);
      units.set(unit, {
        unit,
        sums: addSums(earlier?.sums ?? noSums(), sums),
        estimate: estimate ?? earlier?.estimate,
      });
    }
    if (key !== span.exercise) this.byExercise.delete(key);
    this.byExercise.set(span.exercise, {
      ...span,
      truths: span.truths + (before?.truths ?? 0),
      tracks: span.tracks + (before?.tracks ?? 0),
      picture: addSums(span.picture, before?.picture ?? noSums()),
      units: [...units.values()].sort((a, b) => a.unit - b.unit),
    });
  }

  get score(): Score {
    const all = [...this.byExercise.values()];
    const isSeveral = all.length > 1;
    return {
      truths: all.reduce((sum, { truths }) => sum + truths, 0),
      tracks: all.reduce((sum, { tracks }) => sum + tracks, 0),
      picture: measuresOf(this.picture, true),
      units: all.flatMap((span) =>
        unitScoresOf(span).map((one) => ({ ...one, exercise: isSeveral ? span.exercise : undefined })),
      ),
      exercises: isSeveral
        ? all.map(({ exercise, truths, tracks, picture }) => ({
            exercise,
            truths,
            tracks,
            picture: measuresOf(picture, true),
          }))
        : undefined,
    };
  }
}

/** Each unit's own tracks, against all the aircraft. */
export function unitScoresOf({ picture: { truths, lifeTime }, units }: ScoreSpan): UnitScore[] {
  const rounded = (value: number | null | undefined, digits: number): number | null =>
    typeof value === 'number' ? Number(value.toFixed(digits)) + 0 : null;
  return units.map(({ unit, sums = noSums(), estimate }) => ({
    unit: formatUnit(unit),
    ...measuresOf({ ...sums, truths, lifeTime }, false),
    bias: estimate ? { north: rounded(estimate.north, 1) ?? 0, east: rounded(estimate.east, 1) ?? 0 } : null,
    bias_margin: rounded(estimate?.biasMargin, 1),
    latency: rounded(estimate?.latency, 3),
    latency_margin: rounded(estimate?.latencyMargin, 3),
    reports: estimate?.reports ?? 0,
  }));
}
