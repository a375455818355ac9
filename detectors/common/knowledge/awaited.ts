import type { TrackHistory } from '../picture/history.js';

/** What a finding waits for: a further message about any number that it has read, or else a certain time. */
export class Awaited {
  private until = -Infinity;
  /** By number, its latest entry in the history. */
  private readonly read = new Map<number, number>();

  constructor(private readonly history: TrackHistory) {}

  noteRead(number: number): void {
    this.read.set(number, this.history.latestOf(number));
  }

  noteReportDue(time: number): void {
    this.until = Math.max(this.until, time);
  }

  /** Whether the finding could only say once more that it has to wait. */
  isOutstanding(now: number): boolean {
    if (now >= this.until) return false;
    for (const [number, latest] of this.read) if (this.history.latestOf(number) !== latest) return false;
    return true;
  }
}
