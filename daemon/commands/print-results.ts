import { EXIT, EXIT_OF_RESULT } from '../base/exit-status.js';
import { finishing } from '../base/signals.js';
import { print, terminalWidth, warn } from '../base/terminal.js';
import type { Judged } from '../jobs/result-collector.js';
import { RESULT_FORMATS } from '../parts/output/results-formats.js';
import { shortfallsOf } from '../parts/output/strict.js';
import type { Options } from './options/options.js';

/** Saves and prints what `check` or `drive` found, and returns the exit status. */
export async function printResults(
  { results, asked, hints, save }: Judged,
  { format = 'text', strict, all }: Pick<Options, 'format' | 'strict' | 'all'>,
  width = terminalWidth(),
): Promise<number> {
  const usual = EXIT_OF_RESULT[results.standings.result];
  const shortfalls = strict && usual !== EXIT.failed ? shortfallsOf(results, asked) : [];
  const status = shortfalls.length > 0 ? EXIT.undecided : usual;
  hints.forEach(warn);
  for (const shortfall of shortfalls) warn(`--strict: ${shortfall}`);
  // Set now, so that it holds if the reader of stdout goes away.
  process.exitCode = status;
  try {
    await save();
  } finally {
    finishing();
    for (const text of RESULT_FORMATS[format](results, { all, width })) await print(text);
  }
  return status;
}
