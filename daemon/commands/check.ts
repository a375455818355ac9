import { formatUnit } from '../../decoders/jseries/numbers.js';
import { InputError, oneOf, unknownName } from '../../decoders/text/input-error.js';
import { obstacle } from '../../detectors/judge/operator.js';
import { parseSettings } from '../../detectors/judge/settings.js';
import { PASSIVE_DETECTORS } from '../../detectors/passive/detectors.js';
import { loadConfig, loadDictionary, sutsOf } from '../config/config.js';
import type { Options } from '../config/options.js';
import { Progress } from '../output/progress.js';
import { RESULT_FORMATS } from '../output/results-formats.js';
import { print, warn } from '../output/terminal.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { exitStatus, VerdictLog } from '../pipeline/verdict-log.js';
import { openInputs } from '../sources/inputs.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const format = RESULT_FORMATS[oneOf('format', flags.format ?? 'text', ['text', 'json', 'junit'])];
  const progress = new Progress();
  const inputs = openInputs(paths, (_, bytes) => progress.add(bytes.length));
  progress.totalBytes = inputs.totalBytes;
  const dictionary = loadDictionary(config.dictionary);
  const names = PASSIVE_DETECTORS.map(({ name }) => name);
  for (const name of config.test ?? []) if (!names.includes(name)) throw unknownName('test', name, names);
  const detectors = PASSIVE_DETECTORS.filter((detector) => {
    const problem = obstacle(detector, dictionary);
    if (problem && config.test?.includes(detector.name)) throw new InputError(problem);
    if (problem && !config.test) warn(problem);
    return !problem && (config.test?.includes(detector.name) ?? true);
  });
  const suts = sutsOf(config.sut);
  const pipeline = new Pipeline({ dictionary, settings: parseSettings(config.settings), detectors, suts });
  const log = new VerdictLog();
  pipeline.verdicts.subscribe((verdict) => log.add(verdict));
  for await (const batch of inputs.batches) for (const record of batch) pipeline.push(record);
  pipeline.end();
  progress.end();
  const { tally, decoder } = pipeline;
  if (tally.dictionaryHint) warn(tally.dictionaryHint);
  const { verdicts } = log;
  process.exitCode = exitStatus(verdicts);
  const units = (suts.length > 0 ? suts : [...tally.units]).map(formatUnit);
  const columns = detectors.map(({ name }) => ({ test: name, source: 'detector' as const }));
  await print(
    format({ packets: decoder.packets, foreignPackets: decoder.foreignPackets, tally, columns, units, verdicts }),
  );
  return exitStatus(verdicts);
}
