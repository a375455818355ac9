import { type Allegation, Series } from '../../common/verdict/premise.js';
import type { Absence } from '../../common/verdict/verdict.js';
import { unit as unitName } from '../../common/verdict/wording.js';
import type { Counts } from './ledger.js';

/** Keeps 19 of 20 from falling short of 95% by rounding. */
const ROUNDING = 1e-9;

/** The violations of a requirement with a `share`. The review rules on each, and none is a verdict. */
export class Untold extends Series {
  override isNews(): boolean {
    return false;
  }
}

export function percent(share: number): string {
  return `${Number((share * 100).toPrecision(6))}%`;
}

type About = Omit<Allegation, 'verdict' | 'reason'>;

/**
 * A unit's one verdict on a `share`. `unseen` are the messages whose loss could hide a check, and `ending` is why the
 * checking has stopped.
 */
export function verdictOnShare(
  share: number,
  counts: Counts,
  about: About,
  unseen: Absence[],
  ending: string,
): Allegation {
  const { checked, violated, alleged, waiting, frames } = counts;
  const undecided = counts.undecided + waiting;
  const complied = checked - violated - undecided;
  // As without a share, what is open at the end cannot spoil a clean record.
  const base = alleged === 0 ? complied : checked;
  const shown = percent(Math.floor((1000 * complied) / base + ROUNDING) / 1000);
  const rest = undecided > 0 ? `, with ${undecided} undecided` : '';
  const detail = `${about.test}: ${unitName(about.unit)} complied in ${complied} of ${checked} checks (${shown})${rest}, where ${percent(share)} is required.`;
  const measure = { value: (100 * complied) / base, limit: 100 * share, unit: '%' };
  const atLeast = (messages: number): Allegation['premises'] => [{ absences: [anyOf(unseen, messages)] }];

  const spare = complied - share * base + ROUNDING;
  if (spare >= 0) {
    const premises = spare < 1 ? [{ absences: unseen }] : atLeast(Math.floor(spare) + 1);
    return { ...about, verdict: 'pass', reason: null, detail, measure, premises };
  }
  const lacking = share * checked - (complied + undecided) - ROUNDING;
  if (lacking > 0) {
    const premises = share < 1 ? atLeast(Math.ceil(lacking / (1 - share))) : [];
    return { ...about, verdict: 'fail', reason: 'too-few', frames, detail, measure, premises };
  }
  return {
    ...about,
    verdict: 'inconclusive',
    reason: counts.doubt ?? ending,
    alleged: 'too-few',
    frames,
    detail,
    measure,
  };
}

/** So many of any of these messages, over the whole time. */
function anyOf(some: readonly Absence[], messages: number): Absence {
  return {
    from: some.reduce((least, { from }) => Math.min(least, from), Infinity),
    to: some.reduce((most, { to }) => Math.max(most, to), -Infinity),
    senders: [],
    atLeast: { messages, span: Infinity },
    couldBe: {
      from: (unit) => some.some(({ couldBe }) => couldBe?.from(unit) ?? true),
      of: (type) => some.some(({ couldBe }) => couldBe?.of(type) ?? true),
    },
  };
}
