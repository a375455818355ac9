import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import { Fix } from '../geometry/fix.js';
import type { FieldValues } from './pair-condition.js';

/** Who sent a message, and when and where it was captured. */
export interface Sighting {
  unit: number;
  time: number;
  frame: number;
}

/** What one message said of a track. NaN is "no statement". */
export class Report extends Fix implements Sighting {
  frame = NaN;
  unit = 0;
  flow = 0;
  type: TypeCode = 0;
  quality = NaN;
  simulated = NaN;
}

export interface Drop extends Sighting {
  track: number;
}

export interface Correlation extends Sighting {
  retained: number;
  dropped: number;
}

/** A report as the history keeps it. */
export class PastReport extends Report {
  /** Whether it began a new use of its number. */
  isNewNumber = false;
  /** Whether its unit began to report the number with it. */
  isUnitsFirst = false;
  /** The fields that `correlate_when` reads. */
  fields: FieldValues | undefined = undefined;
}
