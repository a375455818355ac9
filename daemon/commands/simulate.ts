import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { errorCode, InputError, oneOf } from '../../decoders/common/input-error.js';
import { parseDuration, parseInteger, parseNumber } from '../../decoders/common/quantity.js';
import { PcapngWriter } from '../../decoders/wire/capture/pcapng-writer.js';
import type { Packet } from '../../decoders/wire/capture/record.js';
import { MAX_TRACK, parseTrack, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../decoders/wire/jseries/types.js';
import { WIRE_FORMATS } from '../../decoders/wire/traffic/carriers.js';
import { Vocabulary } from '../../detectors/picture/vocabulary.js';
import { Exercise, recordExercise, simulatedName } from '../../detectors/units/exercise.js';
import { hosting, type UnitModel } from '../../detectors/units/hosting.js';
import { SITUATIONS } from '../../detectors/units/practice-plan.js';
import { seededRandom } from '../../detectors/units/random.js';
import { planRealisticExercise } from '../../detectors/units/realistic.js';
import { planExercise, SCENARIOS, USUAL_SUT } from '../../detectors/units/scenarios.js';
import { ALL_FAULTS } from '../../detectors/units/unit-options.js';
import { plural, say } from '../base/terminal.js';
import { fileError } from '../base/text-file.js';
import { playOnLinks } from '../jobs/play.js';
import { startPracticeUnit } from '../parts/station/practice-unit.js';
import type { Station } from '../parts/station/station.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import { linkSpecs } from './options/links.js';
import { load } from './options/on-demand.js';
import type { Options } from './options/options.js';
import { listed, optional } from './options/values.js';

const PRACTICE_TRACK = 0o3000;
const CHUNK_BYTES = 1 << 18;

export async function run([name]: (string | undefined)[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config);
  const { dictionary, settings } = setup;
  const vocabulary = new Vocabulary(dictionary);
  const links = flags.out !== undefined && !flags.link ? [] : linkSpecs(config);
  if ((flags.out === undefined) === (links.length === 0)) throw new InputError('give either --out FILE or --link URL');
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
  const isPractice = name === undefined && links.length > 0 && config.units === undefined && config.rules === undefined;
  const situations = listed(flags.with).map((situation) => oneOf('situation', situation, SITUATIONS));
  if (situations.length > 0 && !isPractice)
    throw new InputError('--with is for the practice unit: give --link, and no scenario');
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
  const play = (model: UnitModel, units: number[], what: string, time?: number): Promise<void> => {
    const begin = (station: Station): void => {
      station.announce(units.map((own) => ({ unit: own, name: simulatedName(own) })));
      station.run(hosting(model, units, (message) => station.send(message)));
    };
    return stand(begin, what, time, units.length > 1);
  };

  if (config.rules !== undefined) {
    if (links.length === 0) throw new InputError('--rules plays a unit on a --link');
    const { loadRuleMachine } = await load.ruleSet();
    await play(loadRuleMachine(config.rules, setup, { unit, firstTrack }), [unit], `playing ${config.rules}`);
    return 0;
  }
  const lacks = vocabulary.lacks(['position', 'quality', 'simulated', 'drops', 'correlations']);
  if (lacks.length > 0)
    throw new InputError(`the reference unit needs ${lacks.join(', ')}, which ${dictionary.name} lacks`);
  dictionary.require(J3_2);
  if (isPractice) {
    const practice = { ...options, unit, firstTrack, situations, isRealistic: flags.realistic };
    await stand((station) => startPracticeUnit(station, practice), 'playing a reference unit');
    return 0;
  }

  const scenario = oneOf('scenario', name ?? 'exercise', SCENARIOS);
  const units = optional(config, 'units', (text) => parseInteger(text, 2, 100));
  if (flags.realistic && scenario !== 'exercise') throw new InputError('--realistic goes with the scenario "exercise"');
  const plan = (flags.realistic ? planRealisticExercise : planExercise)(
    { ...options, scenario, units, duration, faultyUnit: unit },
    settings,
  );
  if (flags.out === undefined) {
    await play(
      new Exercise(plan, vocabulary, settings),
      plan.units.map((own) => own.unit),
      `playing ${scenario}`,
      plan.duration,
    );
  } else {
    const format = oneOf('transport', config.transport ?? 'simple', WIRE_FORMATS);
    await writeCapture(flags.out, recordExercise(plan, { vocabulary, settings, format, loss, seed: options.seed }));
  }
  return 0;
}

async function writeCapture(path: string, packets: Iterable<Packet>): Promise<void> {
  let count = 0;
  function* chunks(): Generator<Buffer> {
    const writer = new PcapngWriter();
    for (const packet of packets) {
      count += 1;
      writer.write(packet);
      if (writer.pendingBytes > CHUNK_BYTES) yield writer.take();
    }
    yield writer.take();
  }
  await pipeline(chunks, path === '-' ? process.stdout : createWriteStream(path)).catch((error: unknown) => {
    throw errorCode(error) && errorCode(error) !== 'EPIPE' ? fileError(path, error) : error;
  });
  say(`wrote ${plural(count, 'packet')} to ${path === '-' ? 'stdout' : path}`);
}

function parseShare(text: string): number {
  const share = text.endsWith('%') ? parseNumber(text.slice(0, -1)) / 100 : parseNumber(text);
  if (!(share >= 0 && share < 1)) throw new InputError(`"${text}" is not a share below one, such as 5% or 0.05`);
  return share;
}
