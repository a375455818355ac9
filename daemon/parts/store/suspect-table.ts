import type { Suspect } from '../../../detectors/common/verdict/verdict.js';
import type { StoredSuspect } from './run-description.js';

/** A run's suspects. Those from before a restart stay, unless the same unit is suspected of the same again. */
export class SuspectTable {
  private current: StoredSuspect[] = [];

  constructor(private readonly earlier: readonly StoredSuspect[]) {}

  /** The list to store, or undefined when nothing has changed. */
  update(suspects: readonly Suspect[], time: number): StoredSuspect[] | undefined {
    const before = this.current;
    this.current = suspects.map((suspect) => {
      const known = before.find((other) => isSame(other, suspect) && other.episodes === suspect.episodes);
      return { ...suspect, time: known?.time ?? time };
    });
    if (JSON.stringify(before) === JSON.stringify(this.current)) return undefined;
    return [...this.earlier.filter((old) => !suspects.some((suspect) => isSame(old, suspect))), ...this.current];
  }
}

function isSame(a: Suspect, b: Suspect): boolean {
  return a.unit === b.unit && a.test === b.test && a.reason === b.reason;
}
