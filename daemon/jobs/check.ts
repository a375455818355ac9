import { formatUnit, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Pipeline } from '../base/pipeline.js';
import { warn } from '../base/terminal.js';
import type { VerdictLog } from '../base/verdict-log.js';
import { Progress } from '../parts/output/progress.js';
import { openInputs } from '../parts/sources/inputs.js';
import { type Judged, type Recorder, ResultCollector } from './result-collector.js';
import type { Selection } from './selection.js';

export interface CheckOptions {
  paths: string[];
  setup: LabSetup;
  selection: Selection;
  /** The units that drove tests while the inputs were recorded, and the verdicts of those tests that are to stand. */
  drivers: number[];
  carried: Verdict[];
  recorder: Recorder | undefined;
}

/** Runs the selected detectors and tests over recorded inputs. */
export async function check(options: CheckOptions, log?: VerdictLog): Promise<Judged> {
  const { paths, setup, selection, drivers, carried, recorder } = options;
  const { suts } = selection;
  const progress = new Progress();
  const inputs = openInputs(paths, (path, bytes) => {
    progress.add(bytes.length);
    collector.recording?.hash(path, bytes);
  });
  progress.totalBytes = inputs.totalBytes;
  selection.warnings.forEach(warn);

  const pipeline = new Pipeline({ ...setup, ...selection, drivers });
  const contents = { ...selection, inputs: paths.map((name) => ({ name })) };
  const collector = new ResultCollector(pipeline, contents, { recorder, isLive: false }, log);
  try {
    for await (const batch of inputs.batches) {
      for (const record of batch) pipeline.push(record);
      collector.recording?.checkpoint();
    }
    for (const verdict of carried)
      if (suts.length === 0 || suts.map(formatUnit).includes(verdict.unit)) pipeline.judge.adopt(verdict);
    pipeline.end();
  } catch (error) {
    collector.recording?.abandon();
    throw error;
  } finally {
    progress.end();
  }
  for (const sut of suts) if (!pipeline.tally.units.has(sut)) warn(`unit ${formatUnit(sut)} sent no message`);
  return collector.end(suts.length > 0 ? suts : [...pipeline.tally.units], {
    tests: selection.named,
    suts: suts.map(formatUnit),
    concerns: (id, unit) => selection.checker?.concerns(id, parseUnit(unit), setup.settings) ?? true,
  });
}
