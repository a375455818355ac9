import type { Hash } from 'node:crypto';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { loadBasis } from '../config/basis.js';
import type { Config } from '../config/options.js';
import { select } from '../config/selection.js';
import { Progress } from '../output/progress.js';
import { warn } from '../output/terminal.js';
import { openInputs } from '../sources/inputs.js';
import { Judgement } from './judgement.js';
import { Pipeline } from './pipeline.js';

/** Runs the selected detectors and tests over recorded inputs. `units` are those that could have had a verdict. */
export async function checkInputs(
  paths: string[],
  config: Config,
): Promise<{ judgement: Judgement; units: number[]; hints: string[] }> {
  const isRecorded = config.report !== undefined || config.run !== undefined;
  const createHash = isRecorded ? (await import('node:crypto')).createHash : undefined;
  const hashes = new Map<string, Hash | undefined>(paths.map((path) => [path, createHash?.('sha256')]));
  const progress = new Progress();
  const inputs = openInputs(paths, (path, bytes) => {
    progress.add(bytes.length);
    hashes.get(path)?.update(bytes);
  });
  progress.totalBytes = inputs.totalBytes;
  const basis = await loadBasis(config, inputs.runFolders);
  const driven =
    inputs.runFolders.length > 0 ? new (await import('./driven-tests.js')).DrivenTests(inputs.runFolders) : undefined;
  const selection = await select(config, basis.dictionary, { parameters: driven?.parameters });
  const carried = config.test?.length
    ? []
    : await driven?.addTo(selection, config, basis.dictionary, paths.length === 1);
  const { suts } = selection;
  selection.warnings.forEach(warn);

  const pipeline = new Pipeline({ ...basis, ...selection, drivers: driven?.drivers });
  const judgement = await Judgement.begin(pipeline, config, basis, {
    ...selection,
    inputs: paths.map((name) => ({ name })),
    isLive: false,
  });
  try {
    for await (const batch of inputs.batches) {
      for (const record of batch) pipeline.push(record);
      judgement.checkpoint();
    }
    for (const verdict of carried ?? [])
      if (suts.length === 0 || suts.map(formatUnit).includes(verdict.unit)) pipeline.judge.adopt(verdict);
    pipeline.end();
  } catch (error) {
    judgement.abandon();
    throw error;
  } finally {
    progress.end();
  }
  judgement.inputs = paths.map((name) => ({ name, sha256: hashes.get(name)?.digest('hex') }));
  for (const sut of suts) if (!pipeline.tally.units.has(sut)) warn(`unit ${formatUnit(sut)} sent no message`);
  return { judgement, units: suts.length > 0 ? suts : [...pipeline.tally.units], hints: pipeline.hints };
}
