import { InputError, at } from '../../decoders/common/input-error.js';
import { parseDuration } from '../../decoders/common/quantity.js';
import { compileFilter } from '../../decoders/text/expression/filter.js';
import { formatTrack, parseTrack } from '../../decoders/wire/jseries/numbers.js';
import { EXIT } from '../base/exit-status.js';
import { warn } from '../base/terminal.js';
import { replay } from '../jobs/replay.js';
import { Renumbering } from '../parts/station/renumbering.js';
import { loadConfig } from './options/config.js';
import { loadSetupFor } from './options/input-setup.js';
import { requireLinks } from './options/links.js';
import type { Options } from './options/options.js';
import { recorderOf } from './options/recording.js';
import { parseSpeed } from './options/sources.js';
import { assignments, listed, optional } from './options/values.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadSetupFor(paths, config);
  const [link, another] = requireLinks(config);
  if (another) throw new InputError('replay sends on one link; choose it with --link');
  // The config file's delay is an echo's, and its run folder a monitor's.
  const recorder = await recorderOf({ ...config, run: flags.run, influx: undefined }, setup);
  const sent = await replay({
    paths,
    setup,
    link,
    filter: optional(config, 'filter', (text) => compileFilter(text, setup.dictionary)),
    renumbering: new Renumbering(numbersOf(flags), setup.dictionary),
    speed: optional(config, 'speed', parseSpeed) ?? 1,
    maxGap: optional(flags, 'maxGap', parseDuration) ?? Infinity,
    delay: optional(flags, 'delay', parseDuration) ?? 0,
    linger: optional(flags, 'linger', parseDuration) ?? (recorder ? setup.settings.track_timeout : 0),
    recorder,
  });
  if (sent > 0) return EXIT.passed;
  warn(`nothing was sent${config.filter === undefined ? '' : ', since no message matches the filter'}`);
  return EXIT.undecided;
}

function numbersOf({ map }: Options): Map<string, string> {
  const numbers = new Map<string, string>();
  for (const pair of assignments('--map', listed(map))) {
    const [old, number] = pair.map((text) => at('--map', () => formatTrack(parseTrack(text))));
    if (numbers.has(old)) throw new InputError(`--map: ${old} is given two new numbers`);
    if ([...numbers.values()].includes(number)) throw new InputError(`--map: two numbers would both become ${number}`);
    numbers.set(old, number);
  }
  return numbers;
}
