import { InputError } from '../../decoders/common/input-error.js';
import { MILLISECOND, parseDuration } from '../../decoders/common/quantity.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import type { ScoreSpan } from '../../detectors/measure/score/score.js';
import { EXIT } from '../base/exit-status.js';
import { print, say, warn } from '../base/terminal.js';
import { score } from '../jobs/score.js';
import { SCORE_FORMATS } from '../parts/output/score-formats.js';
import { loadConfig } from './options/config.js';
import { loadSetupFor } from './options/input-setup.js';
import { load } from './options/on-demand.js';
import type { Options } from './options/options.js';
import { refuseAsReport } from '../base/output-file.js';
import { optional } from './options/values.js';

const SHORTEST_STEP = 10 * MILLISECOND;

export async function run(paths: string[], flags: Options): Promise<number> {
  const { report, format = 'text' } = flags;
  const every = optional(flags, 'every', parseStep);
  const setup = await loadSetupFor(paths, await loadConfig(flags));
  const lacks = new Vocabulary(setup.dictionary).lacks(['position']);
  if (lacks.length > 0) throw new InputError(`score needs ${lacks.join(', ')}, which ${setup.dictionary.name} lacks`);
  refuseAsReport(report);
  const spans: ScoreSpan[] = [];
  const onSpan = report === undefined ? undefined : (span: ScoreSpan): void => void spans.push(span);
  const { totals, findings, obstacle, warnings } = await score(paths, setup, { every, onSpan });
  warnings.forEach(warn);
  if (obstacle) {
    say(`no score: ${obstacle}`);
    return EXIT.undecided;
  }
  if (report !== undefined)
    (await load.report()).writeScoreReport(report, paths.join(', '), { spans, findings, warnings });
  await print(SCORE_FORMATS[format](totals.score, findings));
  return EXIT.passed;
}

function parseStep(text: string): number {
  const step = parseDuration(text);
  if (step < SHORTEST_STEP) throw new InputError(`"${text}" is less than 10 ms`);
  return step;
}
