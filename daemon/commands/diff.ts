import { writeFileSync } from 'node:fs';
import { changesAsHtml } from '../../dashboards/report/changes.js';
import type { Comparison } from '../../dashboards/views/changes.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { formatSettings } from '../../detectors/common/settings/settings.js';
import { EXIT } from '../base/exit-status.js';
import { RunOutcomes } from '../base/run-outcomes.js';
import { print, say, warn } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { check } from '../jobs/check.js';
import { changesAsJson, changesAsText } from '../parts/output/changes-formats.js';
import { runFoldersAmong } from '../parts/sources/inputs.js';
import { checkOptions, isAsRecorded } from './options/check.js';
import { loadConfig } from './options/config.js';
import { load } from './options/on-demand.js';
import type { Config, Options } from './options/options.js';
import { isResultsFile, readResults } from './options/results-file.js';
import { sutsOf } from './options/values.js';
import { refuseAsReport } from '../base/output-file.js';

const FORMATS: Record<string, (comparison: Comparison) => string> = {
  text: changesAsText,
  json: changesAsJson,
  html: changesAsHtml,
};

export async function run([oldPath, newPath]: string[], flags: Options): Promise<number> {
  runFoldersAmong([oldPath, newPath]);
  refuseAsReport(flags.report, [oldPath, newPath]);
  const config = await loadConfig(flags);
  const [before, after] = [await outcomesOf(oldPath, config, flags), await outcomesOf(newPath, config, flags)];
  const comparison = { names: { old: oldPath, new: newPath }, changes: after.changesSince(before) };
  if (!after.hasDecided) warn(`nothing was decided in ${newPath}, so it can show no new fail`);
  for (const id of after.redefinedSince(before)) warn(`${id} says something else in ${newPath}, so it cannot be fixed`);
  const changed = after.settingsChangedSince(before);
  if (changed.length > 0) warn(`the two were judged with different settings: ${changed.join(', ')}`);
  const status = (process.exitCode = comparison.changes.new.length > 0 ? EXIT.failed : EXIT.passed);
  const { report } = flags;
  if (report !== undefined) {
    onFile(report, () => writeFileSync(report, changesAsHtml(comparison)));
    say(`report: ${report}`);
  }
  await print(FORMATS[flags.format ?? 'text'](comparison));
  return status;
}

async function outcomesOf(path: string, config: Config, flags: Options): Promise<RunOutcomes> {
  if (isResultsFile(path)) return readResults(path, sutsOf(config.sut).map(formatUnit));
  if (isAsRecorded(path, flags)) {
    const reader = new (await load.runReader()).RunReader(path);
    try {
      return new RunOutcomes(reader.eachVerdict(), reader, reader.description);
    } finally {
      reader.close();
    }
  }
  const judging = { ...config, report: undefined, run: undefined, influx: undefined, accept: undefined };
  const options = await checkOptions([path], judging);
  const { results, hints } = await check(options);
  for (const hint of hints) warn(`${path}: ${hint}`);
  return new RunOutcomes(results.verdicts, results, { ...results, settings: formatSettings(options.setup.settings) });
}
