import { commandLine } from '../base/command-line.js';
import { EXIT } from '../base/exit-status.js';
import { print } from '../base/terminal.js';
import { Progress } from '../parts/output/progress.js';
import { surveyAsText } from '../parts/output/survey-text.js';
import { openInputs } from '../parts/sources/inputs.js';
import { surveyOf } from '../parts/views/survey.js';
import { loadConfig } from './options/config.js';
import { loadSetupFor } from './options/input-setup.js';
import { setupFlags } from './options/lab-setup.js';
import type { Options } from './options/options.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const setup = await loadSetupFor(paths, await loadConfig(flags));
  const progress = new Progress();
  const inputs = openInputs(paths, (_, bytes) => progress.add(bytes.length));
  progress.totalBytes = inputs.totalBytes;
  const survey = await surveyOf(inputs.batches, setup, (name) => commandLine(name, ...paths, ...setupFlags(flags)));
  progress.end();
  await print(flags.format === 'json' ? `${JSON.stringify(survey)}\n` : surveyAsText(survey));
  return survey.messages > 0 ? EXIT.passed : EXIT.undecided;
}
