import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';

export type Outcome = 'pass' | 'fail' | 'inconclusive';

/** What kind of model gave a verdict. One name may be both a passive detector and a test. */
export type VerdictSource = 'detector' | 'drive' | 'stand-in' | 'audit' | 'flow' | 'requirement' | 'rules';

/** Whether it only watches, and is no test. */
export function isPassive(source: VerdictSource): boolean {
  return source === 'detector' || source === 'flow' || source === 'requirement' || source === 'rules';
}

interface Assessment {
  test: string;
  source: VerdictSource;
  verdict: Outcome;
  /** Null on a pass. */
  reason: string | null;
  /** On a fail that doubt has made inconclusive, the reason that it would have had. */
  alleged?: string;
  /** Microseconds since 1970. */
  time: number;
  frames: number[];
  /** One plain sentence. */
  detail: string;
  /** The deadline that was missed or still open, in microseconds since 1970. */
  deadline?: number;
  /** The pair at which a test stopped. */
  step?: string;
  requirements?: string[];
  /** The distances that it rests on. */
  ranges?: Range[];
  /** The interval or the count that a requirement limits. */
  measure?: Measure;
}

export interface Measure {
  value: number;
  limit: number;
  unit: string;
  /** Set when it had not ended, and so may have been more. */
  isAtLeast?: boolean;
}

/** Where a report lay from a unit's own track, by our best estimate of that unit's sensor. In metres. */
export interface Range {
  frame: number;
  north: number;
  east: number;
  /** How far off the estimate may be. */
  margin: number;
}

/** A unit with far more episodes excused by loss than its measured loss explains. It is no fail. */
export interface Suspect {
  unit: string;
  test: string;
  /** The fail that the episodes would have been. */
  reason: string;
  episodes: number;
  /** How many of them its loss explains. */
  expected: number;
}

export interface Verdict extends Assessment {
  /** Counts verdicts from 1. */
  id: number;
  unit: string;
  tracks: string[];
  /** The DIS exercise that the unit was heard in. */
  exercise?: number;
  /** On a known fail, why it is accepted. */
  accepted?: string;
  /** Set when a loss or a doubt came to light later, or was withdrawn: this verdict replaces the earlier one with the same id. */
  revised?: true;
}

/** The messages that a finding takes not to have been sent. */
export interface Absence {
  from: number;
  to: number;
  /** Whose they would have been; the first is the likeliest sender. */
  senders: number[];
  /** Set when a unit that is not among `senders` could have sent them too. */
  isAnyones?: boolean;
  /** The tracks that they would have named. A lost packet known to be another track's report then hides nothing. */
  tracks?: number[];
  /** @internal Which units could have sent them, and of which types they could be, where more is known than the above. */
  couldBe?: { from(unit: number): boolean; of(type: TypeCode): boolean };
  /** @internal The unit whose packet ends that time. What it sent next is too late to matter. */
  endedBy?: number;
  /** @internal Until when they are known to have stayed away, where that is beyond `to`. */
  lastsUntil?: number;
  /** @internal Set when it takes so many of them, within so long a time, to matter. */
  atLeast?: { messages: number; span: number };
  /** @internal Set when they matter only if these were missed too. */
  alongWith?: Absence;
}

/** What an episode concludes. It becomes a verdict once loss has been ruled out. */
export interface Finding extends Assessment {
  unit: number;
  tracks: number[];
  absence?: Absence;
}

export const SEVERITY: Record<Outcome, number> = { pass: 0, inconclusive: 1, fail: 2 };

/** Verdicts only worsen. */
export function worstOf(outcomes: readonly Outcome[]): Outcome | undefined {
  return outcomes.toSorted((a, b) => SEVERITY[b] - SEVERITY[a]).at(0);
}

/** Only what a verdict is made of, and so nothing that would keep an episode in memory. */
export function essenceOf(finding: Finding): Finding {
  const { test, source, verdict, reason, alleged, unit, tracks, time, frames, detail } = finding;
  const { deadline, step, requirements, ranges, measure } = finding;
  return {
    test,
    source,
    verdict,
    reason,
    alleged,
    unit,
    tracks,
    time,
    frames,
    detail,
    deadline,
    step,
    requirements,
    ranges,
    measure,
  };
}

/** `correction` is what the Judge had added to the capture's times. */
export function verdictOf(finding: Finding, id: number, correction: number): Verdict {
  const { test, source, verdict, reason, alleged, detail, deadline, step, requirements, ranges, measure } = finding;
  return {
    id,
    test,
    source,
    verdict,
    reason,
    alleged,
    unit: formatUnit(finding.unit),
    tracks: listTracks(finding.tracks),
    time: finding.time - correction,
    frames: ascending(finding.frames),
    detail,
    deadline: deadline === undefined ? undefined : deadline - correction,
    step,
    requirements,
    ranges,
    measure,
  };
}

/** A finding's tracks as its verdict lists them. */
export function listTracks(tracks: readonly number[]): string[] {
  return ascending(tracks).map(formatTrack);
}

/** Each once. The lists are short and nearly in order, and for those the built-in sort is slow. */
function ascending(numbers: readonly number[]): number[] {
  const sorted: number[] = [];
  for (const number of numbers) {
    let at = sorted.length;
    while (at > 0 && sorted[at - 1] > number) at--;
    if (at > 0 && sorted[at - 1] === number) continue;
    sorted.push(number);
    for (let index = sorted.length - 1; index > at; index--) sorted[index] = sorted[index - 1];
    sorted[at] = number;
  }
  return sorted;
}

/** The name under which an audit judges the driver of a test. */
export function driverTestOf(test: string): string {
  return `${test}/driver`;
}
