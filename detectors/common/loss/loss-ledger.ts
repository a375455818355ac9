import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Absence } from '../verdict/verdict.js';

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
  /** How many packets, where that is known. */
  count?: number;
  /** For a damaged packet, the most messages that it has room for. */
  messages?: number;
  /** The packets of a sequence gap that were only overtaken, and have come after all. */
  found?: FoundPacket[];
}

export interface FoundPacket {
  types: TypeCode[];
  tracks: number[];
}

export function hides({ from, to, units, count }: Loss, absence: Absence): boolean {
  if (from > absence.to || to < absence.from) return false;
  const { senders, isAnyones = false, couldBe, endedBy = -1 } = absence;
  if (from === absence.to && to > from && count !== undefined && units?.includes(endedBy)) return false;
  return units?.some((unit) => (couldBe ? couldBe.from(unit) : isAnyones || senders.includes(unit))) ?? true;
}

/** What the monitor knows that it missed. */
export class LossLedger {
  private losses: Loss[] = [];
  /** For each, the latest end of it and of all before it, so that a search need not go further back. */
  private readonly reach: number[] = [];

  record(loss: Loss): void {
    const last = this.losses.at(-1);
    // Trouble that goes on is reported again and again, and stays one loss.
    if (last?.cause === loss.cause && !last.units && !loss.units && loss.from <= last.to && loss.from >= last.from) {
      last.to = Math.max(last.to, loss.to);
      last.messages = undefined;
      last.count = last.count && loss.count && last.count + loss.count;
      return this.measureFrom(this.losses.length - 1);
    }
    if (this.losses.push({ ...loss }) <= MAX_LOSSES) return this.measureFrom(this.losses.length - 1);
    // The older half becomes one wide loss: forgetting could blame a unit, and widening cannot.
    const older = this.losses.splice(0, MAX_LOSSES / 2);
    const isAnyone = older.some(({ units }) => !units);
    this.losses.unshift({
      ...older[0],
      count: undefined,
      messages: undefined,
      found: undefined,
      cause: 'many losses',
      from: Math.min(...older.map(({ from }) => from)),
      to: Math.max(...older.map(({ to }) => to)),
      units: isAnyone ? undefined : [...new Set(older.flatMap(({ units }) => units ?? []))],
    });
    this.measureFrom(0);
  }

  withdraw(isMistaken: (loss: Loss) => boolean): void {
    this.losses = this.losses.filter((loss) => !isMistaken(loss));
    this.measureFrom(0);
  }

  /** The losses that overlap an absence, oldest first. */
  overlapping(absence: Absence): Loss[] {
    const { losses, reach } = this;
    const found: Loss[] = [];
    for (let index = losses.length - 1; index >= 0 && reach[index] >= absence.from; index--)
      if (hides(losses[index], absence)) found.push(losses[index]);
    return found.reverse();
  }

  private measureFrom(start: number): void {
    const { losses, reach } = this;
    for (let index = start; index < losses.length; index++)
      reach[index] = Math.max(losses[index].to, index > 0 ? reach[index - 1] : -Infinity);
  }
}
