import type { Absence, Finding, Outcome, Range } from './verdict.js';

/** Why the wire cannot tell. */
export interface Doubt {
  reason: string;
  /** The end of a sentence, after "but". */
  why: string;
}

/** Something that must be so for a fail to be just, and what the wire has shown of it so far. */
export interface Premise {
  /** The wire shows that it is not so, and there is no fault. */
  isRefuted?: boolean;
  doubt?: Doubt;
  /** Messages yet to come may change this. */
  isPending?: boolean;
  /** The messages that it takes not to have been sent. */
  absences?: Absence[];
  /** The frames of other units that it takes the unit to have heard. The four rules need not list theirs. */
  heard?: number[];
  frames?: number[];
  ranges?: Range[];
}

/** The findings of a fault that goes on. One fail and one inconclusive verdict are told, and the rest wait behind them. */
export class Series {
  readonly told: Record<Outcome, number> = { pass: 0, fail: 0, inconclusive: 0 };
  /** The frames, any one of which would explain all its findings so far if the unit had not heard it. */
  unheard: number[] | undefined;

  isNews(outcome: Outcome): boolean {
    return this.told.fail === 0 && this.told[outcome] === 0;
  }
}

export const REFUTED: Premise = { isRefuted: true };

export function doubted(reason: string, why: string): Premise {
  return { doubt: { reason, why } };
}

/** The finding or verdict as inconclusive, saying why, and what fail it would have been. */
export function withDoubt<T extends Pick<Finding, 'verdict' | 'reason' | 'alleged' | 'detail'>>(
  given: T,
  { reason, why }: Doubt,
): T {
  return {
    ...given,
    verdict: 'inconclusive',
    reason,
    alleged: given.verdict === 'fail' ? (given.reason ?? undefined) : undefined,
    detail: `${given.detail.replace(/\.$/, '')}; but ${why}.`,
  };
}

/**
 * A finding that becomes a fail only if all its premises hold. Where many are made, their literals do not begin with a
 * spread: V8 is slow to add keys to such a copy.
 */
export interface Allegation extends Finding {
  premises?: Premise[];
  /** The same finding in the light of the messages since; undefined when there is none any more. */
  reconsider?: () => Allegation | undefined;
  /** It judges a standing fault again after an inconclusive verdict, so only a fail is news. */
  isRetrial?: boolean;
  series?: Series;
  /** What a lost message must be about to undo it; by default one of its tracks. */
  subjects?: readonly (number | string)[];
  /** Told what became of it; undefined when there was no fault after all. Told again, with `before`, of each revision. */
  onSettled?: (finding: Finding | undefined, before?: Outcome) => void;
}

/** What an allegation keeps when it is reconsidered. */
export type Trial = Pick<Allegation, 'isRetrial' | 'series' | 'subjects' | 'onSettled'>;

/** What `judge` finds now, which the review asks again for as long as a premise is pending. */
export function withHindsight(judge: () => Allegation | undefined, more: Trial = {}): Allegation[] {
  const reconsider = (): Allegation | undefined => {
    const allegation = judge();
    return allegation?.premises?.some(({ isRefuted }) => isRefuted) ? undefined : allegation;
  };
  const allegation = reconsider();
  if (!allegation) more.onSettled?.(undefined);
  return allegation ? [Object.assign(allegation, more, { reconsider })] : [];
}

/** A fail can be put in doubt by a field, and so can a requirement's pass, which sums up all its checks. */
export function restsOnFields({ verdict, source }: Finding): boolean {
  return verdict === 'fail' || (verdict === 'pass' && source === 'requirement');
}
