import type { Detector } from '../../common/judge/detector.js';
import { autoCorrelation } from './auto-correlation/rule.js';
import { decorrelation } from './decorrelation/rule.js';
import { dropTrack } from './drop-track/rule.js';
import { r2Shift } from './r2-shift/rule.js';

export const PASSIVE_DETECTORS: readonly Detector[] = [autoCorrelation, r2Shift, decorrelation, dropTrack];
