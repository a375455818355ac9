import type { Absence, Finding } from '../verdict/verdict.js';
import type { Loss } from '../loss/loss-ledger.js';
import type { Losses } from '../loss/losses.js';

/** A lost J7.2 names two tracks, and can clear a fault of each. A requirement's message has only one `per` value. */
const TRACKS_OF_A_MESSAGE = 2;
/** A loss of more messages than this is taken to be enough for all the faults that it overlaps. */
const MOST_COUNTED = 1000;
const MOST_REASSIGNED = 200;

/** A fault that a lost message could undo. */
export interface Plea {
  finding: Finding;
  absences: readonly Absence[];
  /** That message is about one of these; about anything, if there are none. */
  subjects: readonly (number | string)[];
}

interface Claim extends Plea {
  /** The losses that the message could be in. */
  losses: readonly Loss[];
}

/**
 * Shares the lost packets out among the faults of one unit in one check. Faults that one message could undo together
 * share a packet, and each other needs its own. When there are more than packets, some are real, and the later stand.
 */
export class Excuses {
  /** For each loss, by unit and check, the faults that it is taken to explain. */
  private readonly claims = new WeakMap<Loss, Map<string, Claim[]>>();

  constructor(private readonly losses: Losses) {}

  /** The loss that excuses the fault, if one is left. */
  grant(plea: Plea): Loss | undefined {
    const losses = new Set<Loss>();
    for (const absence of plea.absences) {
      for (const loss of this.losses.hiding(absence)) {
        if (this.losses.mostMessagesIn(loss) > MOST_COUNTED) return loss;
        if (this.claimsOn(loss, plea).some((other) => couldShare(plea, other))) return loss;
        losses.add(loss);
      }
    }
    return this.assign({ ...plea, losses: [...losses] }, new Set());
  }

  /** Finds the claim a packet, moving earlier claims to their other losses where that makes room. */
  private assign(claim: Claim, tried: Set<Loss>): Loss | undefined {
    const each = claim.finding.source === 'requirement' ? 1 : TRACKS_OF_A_MESSAGE;
    const untried = claim.losses.filter((loss) => !tried.has(loss));
    const free = untried.find((loss) => this.claimsOn(loss, claim).length < each * this.losses.mostMessagesIn(loss));
    if (free) this.claimsOn(free, claim).push(claim);
    if (free || tried.size > MOST_REASSIGNED) return free ?? untried.at(0);
    for (const loss of untried) tried.add(loss);
    return untried.find((loss) => {
      const others = this.claimsOn(loss, claim);
      const moved = others.findIndex((other) => this.assign(other, tried));
      if (moved >= 0) others[moved] = claim;
      return moved >= 0;
    });
  }

  private claimsOn(loss: Loss, { finding: { unit, source, test } }: Plea): Claim[] {
    const byCheck = this.claims.get(loss) ?? new Map<string, Claim[]>();
    const key = `${unit} ${source} ${test}`;
    const claims = byCheck.get(key) ?? [];
    this.claims.set(loss, byCheck.set(key, claims));
    return claims;
  }
}

function couldShare(one: Plea, other: Plea): boolean {
  const isAboutOne =
    one.subjects.length === 0 ||
    other.subjects.length === 0 ||
    one.subjects.some((subject) => other.subjects.includes(subject));
  return isAboutOne && one.absences.some((a) => other.absences.some((b) => a.from <= b.to && b.from <= a.to));
}
