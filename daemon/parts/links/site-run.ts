import type { TimelineEntry } from '../../../dashboards/views/views.js';
import { InputError } from '../../../decoders/common/input-error.js';
import type { PlanSource } from '../../../detectors/drive/suite/plan-source.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';

/** All that a sensor needs to play tests. It is only data, and names no file or address. */
export interface TestOrder {
  plan: PlanSource;
  dictionary: { name: string; source: string };
  settings: Record<string, string>;
  role: 'driver' | 'sut';
  unit: number;
  track: number;
  sutTrack?: number;
  suts: readonly number[];
  /** The words of our PPLI, in hexadecimal. */
  ppli?: string;
  /** The driver's name for the link. */
  link?: string;
  format: string;
  wordsPerSecond: number;
}

export type TestNews = { test: string } | { step: TimelineEntry } | { verdict: Verdict };

export type NewsListener = (news: TestNews) => void;

export interface SiteRun {
  /** Settles when the tests have ended and been tidied up after. */
  done: Promise<void>;
  stop(): void;
}

/** A site took the tests, and then was not heard from again. */
export class SiteLost extends InputError {}
