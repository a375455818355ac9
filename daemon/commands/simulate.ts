import { InputError, oneOf } from '../../decoders/common/input-error.js';
import { parseDuration, parseInteger, parseShare } from '../../decoders/common/quantity.js';
import { MAX_TRACK, parseTrack, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../decoders/wire/jseries/types.js';
import { WIRE_FORMATS } from '../../decoders/wire/traffic/carriers.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import type { Aircraft } from '../../detectors/common/truth/aircraft.js';
import { Exercise, recordExercise } from '../../detectors/simulate/exercise/exercise.js';
import { hosting, type UnitModel } from '../../detectors/common/judge/hosting.js';
import { planPracticeUnit, SITUATIONS } from '../../detectors/simulate/practice-plan.js';
import { seededRandom } from '../../detectors/simulate/exercise/random.js';
import { planRealisticExercise, TRAITS } from '../../detectors/simulate/exercise/realistic.js';
import { unitFor } from '../../detectors/simulate/unit/faulty-unit.js';
import { type ExercisePlan, planExercise, SCENARIOS, USUAL_SUT } from '../../detectors/simulate/exercise/scenarios.js';
import { ALL_FAULTS } from '../../detectors/simulate/unit/unit-options.js';
import { simulatedName } from '../../detectors/simulate/exercise/wiretap.js';
import { temporaryFolder } from '../base/temporary-folder.js';
import { plural, say } from '../base/terminal.js';
import { check } from '../jobs/check.js';
import { playOnLinks } from '../jobs/play.js';
import { writeCapture } from '../parts/output/capture-output.js';
import { startPracticeUnit } from '../parts/station/practice-unit.js';
import type { Station } from '../parts/station/station.js';
import { checkOptions } from './options/check.js';
import { loadConfig } from './options/config.js';
import { parseOffset } from './options/echo.js';
import { loadLabSetup } from './options/lab-setup.js';
import { linkSpecs } from './options/links.js';
import { load } from './options/on-demand.js';
import type { Options } from './options/options.js';
import { listed, optional, sutsOf } from './options/values.js';
import { printResults } from './print-results.js';

const PRACTICE_TRACK = 0o3000;

export async function run([name]: (string | undefined)[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup({ ...config, truth: undefined });
  const { dictionary, settings } = setup;
  const vocabulary = new Vocabulary(dictionary);
  const links = flags.out !== undefined && !flags.link ? [] : linkSpecs(config);
  const offered = links.find(({ model }) => model?.isOffered)?.model;
  if (offered && links.length > 1) throw new InputError('devs-listen:// must be the only link');
  const addresses = links.flatMap(({ url, model }) => (model && !model.isOffered ? { url, ...model } : []));
  if (addresses.length === 0 && (flags.out === undefined) === (links.length === 0))
    throw new InputError('give either --out FILE or --link URL');
  const out = flags.out ?? (addresses.length > 0 ? temporaryFolder('exercise') : undefined);
  if (flags.sut && addresses.length === 0) throw new InputError('--sut is for a model at --link devs://HOST:PORT');
  const unit = optional(config, 'unit', parseUnit) ?? USUAL_SUT;
  const firstTrack = optional(config, 'track', parseTrack) ?? PRACTICE_TRACK;
  const duration = optional(config, 'duration', parseDuration);
  const loss = optional(config, 'loss', parseShare) ?? 0;
  const options = {
    seed: optional(config, 'seed', (text) => parseInteger(text, 0, 2 ** 32 - 1)) ?? 1,
    tracks: optional(config, 'tracks', (text) => parseInteger(text, 1, Math.min(50_000, MAX_TRACK - firstTrack))),
    faults: listed(config.fault).map((fault) => oneOf('fault', fault, ALL_FAULTS)),
  };
  if (options.faults.includes('restricted-correlation') && settings.correlate_when === undefined)
    throw new InputError(
      '--fault restricted-correlation breaks the setting correlate_when, which is off; give it with --set',
    );
  const isPractice = name === undefined && out === undefined && config.units === undefined && flags.rules === undefined;
  const situations = isPractice ? listed(flags.with).map((situation) => oneOf('situation', situation, SITUATIONS)) : [];
  if (flags.with && !isPractice && !flags.realistic)
    throw new InputError('--with is for an exercise that is --realistic, or for the practice unit on a --link');
  const traits = isPractice ? [] : listed(flags.with).map((trait) => oneOf('trait', trait, TRAITS));
  const hasTruth = flags.truth !== undefined;
  if (hasTruth && (isPractice || flags.rules !== undefined || offered || addresses.length > 0))
    throw new InputError('--truth is for an exercise of our own units, in a file or on a real link');
  const planted = { bias: optional(flags, 'offset', parseOffset), latency: optional(flags, 'delay', parseDuration) };
  if ((planted.bias ?? planted.latency) !== undefined && (isPractice || !flags.realistic))
    throw new InputError('--offset and --delay are for an exercise that is --realistic');
  const stand = (
    begin: (station: Station) => void,
    what: string,
    time = duration,
    waitsForPeer = false,
  ): Promise<void> => {
    const random = seededRandom(options.seed);
    const start = (station: Station): undefined => {
      station.lose = () => random() < loss;
      begin(station);
    };
    return playOnLinks({ setup, links, start, what, duration: time, waitsForPeer });
  };
  const play = async (
    create: () => UnitModel,
    units: number[],
    what: string,
    time?: number,
    aircraft: Aircraft[] = [],
  ): Promise<void> => {
    const model = create();
    if (offered)
      return (await load.offer()).offerUntilInterrupted(offered.endpoint, { create, units, dictionary }, what);
    const begin = (station: Station): void => {
      station.announce(units.map((own) => ({ unit: own, name: simulatedName(own) })));
      station.run(hosting(model, units, (message) => station.send(message)));
      station.fly(aircraft);
    };
    return stand(begin, what, time, units.length > 1);
  };

  if (flags.rules !== undefined) {
    if (out !== undefined) throw new InputError('--rules plays a unit on a --link');
    const { loadRuleMachine } = await load.ruleSet();
    const rules = flags.rules[flags.rules.length - 1];
    await play(() => loadRuleMachine(rules, setup, { unit, firstTrack }), [unit], `playing ${rules}`);
    return 0;
  }
  const lacks = vocabulary.lacks(['position', 'quality', 'simulated', 'drops', 'correlations']);
  if (lacks.length > 0)
    throw new InputError(`the reference unit needs ${lacks.join(', ')}, which ${dictionary.name} lacks`);
  dictionary.require(J3_2);
  if (isPractice) {
    const practice = { ...options, unit, firstTrack, situations, isRealistic: flags.realistic };
    const what = 'playing a reference unit';
    const ofLink = situations.find((situation) => !['wingman', 'turning', 'top-quality'].includes(situation));
    if (offered && ofLink) throw new InputError(`--with ${ofLink} needs a real link`);
    if (offered) await play(() => unitFor(planPracticeUnit(practice, settings), vocabulary, settings), [unit], what);
    else await stand((station) => startPracticeUnit(station, practice), what);
    return 0;
  }

  const scenario = oneOf('scenario', name ?? 'exercise', SCENARIOS);
  const units = optional(config, 'units', (text) => parseInteger(text, 2, 100));
  if (flags.realistic && scenario !== 'exercise') throw new InputError('--realistic goes with the scenario "exercise"');
  // A plan holds its own random numbers, so each run needs a new one.
  const planned = { ...options, ...planted, scenario, units, duration, traits, faultyUnit: unit };
  const makePlan = (): ExercisePlan => (flags.realistic ? planRealisticExercise : planExercise)(planned, settings);
  const plan = makePlan();
  if (out === undefined) {
    await play(
      () => new Exercise(makePlan(), vocabulary, settings),
      plan.units.map((own) => own.unit),
      `playing ${scenario}`,
      plan.duration,
      hasTruth ? plan.aircraft : [],
    );
  } else {
    const format = oneOf('transport', config.transport ?? 'simple', WIRE_FORMATS);
    const capture = { format, loss, seed: options.seed };
    const packets =
      addresses.length > 0
        ? (await load.joinModels()).joinModels({ setup, plan, addresses, replaced: sutsOf(flags.sut), capture })
        : recordExercise(plan, { vocabulary, settings, hasTruth, ...capture });
    const count = await writeCapture(out, packets);
    // With no file to keep, an exercise with outside models is judged at once.
    if (out !== flags.out)
      return printResults(await check(await checkOptions([out], { ...config, run: undefined })), {});
    say(`wrote ${plural(count, 'packet')} to ${out === '-' ? 'stdout' : out}`);
  }
  return 0;
}
