import { EXIT } from '../base/exit-status.js';
import { finishing } from '../base/signals.js';
import { print, warn } from '../base/terminal.js';
import { exitStatus } from '../base/verdict-log.js';
import type { Judged } from '../jobs/result-collector.js';
import { RESULT_FORMATS } from '../parts/output/results-formats.js';

/** Saves and prints what `check` or `drive` found, and returns the exit status. */
export async function printResults({ results, hints, save }: Judged, format = 'text'): Promise<number> {
  const ofVerdicts = exitStatus(results.verdicts);
  // A misread field can hide a fault as well as make one up.
  const status = ofVerdicts === EXIT.passed && results.doubts.some(({ role }) => role) ? EXIT.undecided : ofVerdicts;
  hints.forEach(warn);
  // Set now, so that it holds if the reader of stdout goes away.
  process.exitCode = status;
  try {
    await save();
  } finally {
    finishing();
    for (const text of RESULT_FORMATS[format](results)) await print(text);
  }
  return status;
}
