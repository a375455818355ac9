import type { Absence } from './verdict.js';

export const MAX_LOSSES = 4096;

/** A span of time in which messages may have gone unseen. */
export interface Loss {
  from: number;
  to: number;
  /** Whose messages; anyone's when undefined. */
  units: readonly number[] | undefined;
  /** The anomaly that showed it, and its frame. */
  cause: string;
  frame: number;
}

export function hides(loss: Loss, { from, to, senders }: Absence): boolean {
  return loss.from <= to && loss.to >= from && (loss.units?.some((unit) => senders.includes(unit)) ?? true);
}

/** What the monitor knows that it missed. */
export class LossLedger {
  private losses: Loss[] = [];

  record(loss: Loss): void {
    if (this.losses.push(loss) <= MAX_LOSSES) return;
    // The older half becomes one wide loss: forgetting could blame a unit, and widening cannot.
    const older = this.losses.splice(0, MAX_LOSSES / 2);
    const isAnyone = older.some(({ units }) => !units);
    this.losses.unshift({
      ...older[0],
      from: Math.min(...older.map(({ from }) => from)),
      to: Math.max(...older.map(({ to }) => to)),
      units: isAnyone ? undefined : [...new Set(older.flatMap(({ units }) => units ?? []))],
    });
  }

  find(absence: Absence): Loss | undefined {
    return this.losses.findLast((loss) => hides(loss, absence));
  }
}
