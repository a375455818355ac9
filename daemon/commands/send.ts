import { printable } from '../../decoders/common/encoding.js';
import { at, InputError } from '../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND, parseDuration, parseInteger, SECOND } from '../../decoders/common/quantity.js';
import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { parseMessage } from '../../decoders/text/dictionary/message-text.js';
import { formatUnit, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../decoders/wire/jseries/types.js';
import type { TypedWords } from '../../decoders/wire/jseries/words.js';
import { type Cue, trackColumns, TrackTable } from '../../detectors/drive/file/track-table.js';
import { EXIT } from '../base/exit-status.js';
import { readTableFile } from '../base/table-file.js';
import { outliveStdout, plural, printLine, say, warn } from '../base/terminal.js';
import { send } from '../jobs/send.js';
import { describeFields } from '../parts/output/message-formats.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import { requireLinks } from './options/links.js';
import type { Options } from './options/options.js';
import { ppliOf } from './options/ppli.js';
import { recorderOf } from './options/recording.js';
import { loadEntityTable } from './options/truth.js';
import { optional, required } from './options/values.js';

const TRACK_PERIOD = 12 * SECOND;

export async function run(texts: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config);
  const { dictionary } = setup;
  // The config file's tracks are an echo's, and its run folder a monitor's.
  const hasMessages = texts.length > 0 || flags.tracks !== undefined;
  if (hasMessages ? texts.length > 0 && flags.tracks !== undefined : flags.entities === undefined)
    throw new InputError(
      'give either messages, such as "J3.2 tn=00500 latitude=55 longitude=3", or --tracks FILE, or --entities FILE',
    );
  if (!hasMessages && (flags.every ?? flags.count) !== undefined)
    throw new InputError('--every and --count are not for --entities, which sends as DIS prescribes');
  const aircraft = flags.entities === undefined ? [] : loadEntityTable(flags.entities, setup).aircraft;
  if (flags.tracks !== undefined && flags.count !== undefined)
    throw new InputError('--count is for messages, not --tracks');
  const messages = texts.map((text) => at(`"${text}"`, () => parseMessage(text, dictionary)));
  const every = optional(flags, 'every', parsePeriod);
  const count = optional(flags, 'count', (text) => parseInteger(text, 1, 1e9)) ?? (every ? Infinity : 1);
  const cues =
    flags.tracks === undefined
      ? rounds(messages, every ?? SECOND, count)
      : loadTracks(flags.tracks, dictionary).cues(every ?? TRACK_PERIOD);
  const [link, another] = requireLinks(config);
  if (another) throw new InputError('send transmits on one link; choose it with --link');
  const unit = hasMessages ? required(config, 'unit', parseUnit) : undefined;

  outliveStdout();
  let start: number | undefined;
  const { sent, isWhole, mostLate } = await send({
    setup,
    link,
    unit,
    cues,
    aircraft,
    ppli: ppliOf(config, dictionary, messages),
    linger: optional(flags, 'linger', parseDuration) ?? 0,
    recorder: await recorderOf({ ...config, run: flags.run, influx: undefined }, setup),
    onMessage(message) {
      const elapsed = ((message.time - (start ??= message.time)) / SECOND).toFixed(3).padStart(9);
      const way = message.unit === unit ? '→ sent       by' : '← received from';
      const what = printable(`${formatType(message.type)}  ${describeFields(message, dictionary)}`);
      printLine(`${elapsed} s  ${way} ${formatUnit(message.unit)}  ${what}\n`);
    },
  });
  if (mostLate > setup.settings.timing_tolerance)
    warn(`messages went up to ${formatDuration(Math.round(mostLate / MILLISECOND) * MILLISECOND)} late; raise --rate`);
  const what = [
    hasMessages && plural(sent, 'message'),
    aircraft.length > 0 && `the states of ${aircraft.length} aircraft`,
  ];
  say(`${what.filter(Boolean).join(' and ')} sent${isWhole ? '' : ' before the interruption'}`);
  const hasNoEnd = flags.tracks === undefined && count === Infinity;
  return isWhole || (hasNoEnd && sent > 0) ? EXIT.passed : EXIT.undecided;
}

function parsePeriod(text: string): number {
  const period = parseDuration(text);
  if (period < MILLISECOND) throw new InputError(`"${text}" is less than 1 ms`);
  return period;
}

function* rounds(messages: TypedWords[], period: number, count: number): Generator<Cue> {
  for (let round = 0; round < count; round++)
    for (const { bytes } of messages) yield { time: round * period, words: bytes };
}

function loadTracks(path: string, dictionary: Dictionary): TrackTable {
  const { file, text } = readTableFile(path, trackColumns(dictionary));
  return at(file, () => new TrackTable(text, dictionary, (warning) => warn(`${file}: ${warning}`)));
}
