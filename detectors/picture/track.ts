import type { TypeCode } from '../../decoders/jseries/types.js';
import { Fix } from '../geometry/fix.js';
import { Placement } from '../geometry/spatial-index.js';

/** What one message said of a track. NaN is "no statement". */
export class Report extends Fix {
  frame = 0;
  unit = 0;
  flow = 0;
  quality = NaN;
  simulated = NaN;

  copy(): Report {
    return Object.assign(new Report(), this);
  }
}

/** One unit's track. Its two reports are written over in turn, so whoever keeps one must copy it. */
export class Track {
  last = new Report();
  /** The report before `last`, if `reports` is above 1. After a shift it may be the former holder's. */
  previous = new Report();
  reports = 0;
  readonly placement = new Placement();
  /** Neighbours in the picture's list, which runs from the longest silent to the latest heard. */
  older: Track | undefined = undefined;
  newer: Track | undefined = undefined;

  constructor(
    readonly number: number,
    readonly unit: number,
    readonly type: TypeCode,
    readonly firstTime: number,
  ) {}
}
