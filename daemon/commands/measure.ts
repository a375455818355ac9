import { amountOf, LIMIT_WORDS } from '../../dashboards/views/limit-words.js';
import { InputError } from '../../decoders/common/input-error.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import { LIMITS, type UnitLimits } from '../../detectors/measure/limits/measurements.js';
import { settingsFor } from '../../detectors/measure/limits/settings-for.js';
import { EXIT } from '../base/exit-status.js';
import type { LabSetup } from '../base/lab-setup.js';
import { interruption } from '../base/signals.js';
import { print, say, warn } from '../base/terminal.js';
import { stationFor } from '../jobs/drive.js';
import { measureOnLink } from '../jobs/measure-on-link.js';
import { limitsAsText } from '../parts/output/limits-text.js';
import { Progress } from '../parts/output/progress.js';
import { openInputs } from '../parts/sources/inputs.js';
import { measure } from '../parts/views/limits.js';
import { loadConfig } from './options/config.js';
import { loadSetupFor } from './options/input-setup.js';
import { requireLinks } from './options/links.js';
import type { Config, Options } from './options/options.js';
import { recorderOf } from './options/recording.js';
import { sessionPlan } from './options/session.js';
import { sutsOf } from './options/values.js';

interface Found {
  units: UnitLimits[];
  /** Whether all that was asked for was done. */
  isWhole: boolean;
}

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  if (paths.length > 0 ? flags.link : !config.link)
    throw new InputError('give either captures to read, or --link URL to try a system');
  if (paths.length > 0 && flags.run !== undefined) throw new InputError('--run records the trials on a --link');
  const setup = await loadSetupFor(paths, config);
  const lacks = new Vocabulary(setup.dictionary).lacks(['position', 'drops', 'correlations']);
  if (lacks.length > 0) throw new InputError(`measure needs ${lacks.join(', ')}, which ${setup.dictionary.name} lacks`);
  const found = await (paths.length > 0
    ? fromRecording(paths, setup, config)
    : byTrying({ ...setup }, { ...config, run: flags.run }));
  const units = found.units.map((limits) => ({ ...limits, settings: settingsFor(limits, setup.settings) }));
  const isAnyShown = units.some((unit) => unit.response ?? LIMITS.some((limit) => unit[limit]));
  if (!isAnyShown && paths.length > 0)
    warn('no limit shows, since no unit correlated a track, took one over, or had one near another');
  await print(flags.format === 'json' ? `${JSON.stringify({ units })}\n` : limitsAsText(units));
  return isAnyShown && found.isWhole ? EXIT.passed : EXIT.undecided;
}

async function fromRecording(paths: string[], setup: LabSetup, config: Config): Promise<Found> {
  const progress = new Progress();
  const inputs = openInputs(paths, (_, bytes) => progress.add(bytes.length));
  progress.totalBytes = inputs.totalBytes;
  const { measurements, pipeline } = await measure(inputs.batches, setup).finally(() => progress.end());
  [...pipeline.hints, ...pipeline.doubtWarnings.values()].forEach(warn);
  const suts = sutsOf(config.sut);
  const absent = suts.filter((sut) => !measurements.units.some(({ unit }) => unit === sut));
  for (const sut of absent) warn(`unit ${formatUnit(sut)} reported no track`);
  const chosen = measurements.units.filter(({ unit }) => suts.length === 0 || suts.includes(unit));
  const isInDoubt =
    pipeline.judge.doubts.some(({ role, advisory }) => role && !advisory) ||
    'capture.pace' in pipeline.tally.anomalyCounts;
  return { units: chosen.map(({ limits }) => limits), isWhole: absent.length === 0 && !isInDoubt };
}

async function byTrying(setup: LabSetup, config: Config): Promise<Found> {
  const links = requireLinks(config);
  const plan = sessionPlan([], 'driver', links, config, setup.dictionary);
  if (links.length > 1 || plan.suts.length > 1) throw new InputError('measure tries one unit on one link');
  if (links[0].model?.isOffered) throw new InputError('measure connects to its model: write devs://HOST:PORT');
  const stopped = interruption();
  const station = stationFor(setup, links);
  const contents = { columns: [], flows: [], inputs: [{ name: links[0].name ?? links[0].url }] };
  const recording = (await recorderOf({ ...config, influx: undefined, report: undefined }, setup))?.(
    station.pipeline,
    contents,
    true,
  );
  station.frame = (recording?.firstFrame ?? 1) - 1;
  try {
    await station.open(say);
    say(`ready: measuring as unit ${formatUnit(plan.unit)}`);
    await Promise.race([stopped, station.connected(setup.settings.start_timeout)]);
    const { limits, problems } = await measureOnLink({
      station,
      setup,
      plan,
      stopped,
      onTrial: (limit, value, acted) =>
        say(`at ${amountOf(limit, value)} it ${LIMIT_WORDS[limit][acted ? 'acted' : 'declined']}`),
    });
    problems.forEach(warn);
    return { units: limits ? [limits] : [], isWhole: problems.length === 0 };
  } finally {
    await station.close();
    await recording?.end();
  }
}
