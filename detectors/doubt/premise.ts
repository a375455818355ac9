import type { Absence, Finding, Range } from '../verdict/verdict.js';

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
  frames?: number[];
  ranges?: Range[];
}

export const WITHHELD = Symbol('withheld');

export const REFUTED: Premise = { isRefuted: true };

export function doubted(reason: string, why: string): Premise {
  return { doubt: { reason, why } };
}

/** A finding that becomes a fail only if all its premises hold. */
export interface Allegation extends Finding {
  premises?: Premise[];
  /** The same finding in the light of the messages since; undefined when there is none any more. */
  reconsider?: () => Allegation | undefined;
  /** It judges a standing fault again after an inconclusive verdict, so only a fail is news. */
  isRetrial?: boolean;
  /** Told what became of it; undefined when there was no fault after all. With WITHHELD, no verdict is given. */
  onSettled?: (finding: Finding | undefined) => unknown;
}

/** What `judge` finds now, which the review asks again for as long as a premise is pending. */
export function withHindsight(
  judge: () => Allegation | undefined,
  more: Pick<Allegation, 'isRetrial' | 'onSettled'> = {},
): Allegation[] {
  const reconsider = (): Allegation | undefined => {
    const allegation = judge();
    return allegation?.premises?.some(({ isRefuted }) => isRefuted) ? undefined : allegation;
  };
  const allegation = reconsider();
  if (!allegation) more.onSettled?.(undefined);
  return allegation ? [Object.assign(allegation, more, { reconsider })] : [];
}

/** Only a fail is put in doubt by a field, and this can never become one. */
export function isPlainPass({ verdict, reconsider }: Allegation): boolean {
  return verdict === 'pass' && !reconsider;
}
