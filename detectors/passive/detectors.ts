import type { Detector } from '../common/judge/detector.js';
import { autoCorrelation } from './auto-correlation.js';
import { decorrelation } from './decorrelation.js';
import { dropTrack } from './drop-track.js';
import { r2Shift } from './r2-shift.js';

export const PASSIVE_DETECTORS: readonly Detector[] = [autoCorrelation, r2Shift, decorrelation, dropTrack];
