import type { SurveyView } from '../../../dashboards/views/views.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { formatType, nameOfType, parseType } from '../../../decoders/wire/jseries/types.js';
import { obstacle } from '../../../detectors/watch/judge-traffic.js';
import { PASSIVE_DETECTORS } from '../../../detectors/watch/rules/rules.js';
import { Survey } from '../../../detectors/measure/survey.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { Pipeline } from '../../base/pipeline.js';
import type { Batches } from '../sources/capture-file.js';
import { readRunFolder } from '../sources/inputs.js';
import type { RunReader } from '../store/run-reader.js';

const OTHER_KINDS_LISTED = 20;
const LIVE_SEGMENTS = 2;

/** `command` gives the command line that would run a subcommand on the same input. The console has none. */
export async function surveyOf(
  batches: Batches,
  setup: LabSetup,
  command?: (name: string) => string,
): Promise<SurveyView> {
  const pipeline = new Pipeline({ ...setup, detectors: [] });
  const { decoder, tally } = pipeline;
  const survey = new Survey(setup.dictionary, setup.settings);
  decoder.countsAllOtherTraffic = true;
  pipeline.events.subscribe((event) => survey.push(event));
  for await (const batch of batches) for (const record of batch) pipeline.push(record);
  pipeline.end();
  const { units, doubts } = survey.findings((flow) => decoder.sources[flow]);
  const other = [...decoder.otherTraffic.kinds, ...survey.otherPackets].sort((a, b) => b[1] - a[1]);
  const rest = other.splice(OTHER_KINDS_LISTED).reduce((sum, [, packets]) => sum + packets, 0);
  const types = units.flatMap((unit) => Object.keys(unit.types)).map(parseType);
  const found = {
    packets: decoder.packets,
    messages: tally.messages,
    units,
    types: Object.fromEntries(types.sort((a, b) => a - b).map((type) => [formatType(type), nameOfType(type)])),
    other: Object.fromEntries(rest > 0 ? [...other, ['the rest', rest] as const] : other),
    anomalies: { ...tally.anomalyCounts, ...(survey.pace && { 'capture.pace': 1 }) },
    // The tracks that an excerpt lacks would speak against any dictionary.
    doubts: pipeline.excerpt && !pipeline.excerpt.excerpt?.doubtsDictionary ? [] : doubts,
  };
  const atPace = survey.pace && `Capture it at its own speed before you judge it: ${survey.pace}.`;
  return { ...found, next: atPace ?? nextStep(found, setup, tally.understood, command) };
}

/** The console's survey of a run. That of a live one reads only its latest packet files, which bounds the monitor's work. */
export function surveyOfRun({ folder, dictionary, description }: RunReader, isLive: boolean): Promise<SurveyView> {
  const batches = readRunFolder(folder, (files) => files.slice(isLive ? -LIVE_SEGMENTS : 0));
  const setup = { dictionary, settings: parseSettings(description.settings) };
  return surveyOf(batches, setup);
}

function nextStep(
  { messages, units, doubts }: Omit<SurveyView, 'next'>,
  { dictionary }: LabSetup,
  understood: number,
  command: ((name: string) => string) | undefined,
): string {
  if (messages === 0)
    return 'No J-message was found. Capture on the network that carries SIMPLE or DIS, with whole packets, and outside any encryption.';
  if (units.some(({ clash }) => clash.length > 0))
    return 'Give each sender a unit number of its own and capture again, since verdicts are by unit number.';
  if (doubts.some(({ advisory }) => !advisory))
    return `Check the rows named above in ${dictionary.name}, and survey again. Until then a fail that rests on them is inconclusive.`;
  const types = [...new Set(units.flatMap(({ unread }) => Object.keys(unread)))].join(', ');
  const obstacles = PASSIVE_DETECTORS.flatMap((detector) => obstacle(detector, dictionary) ?? []);
  if (!command && understood === 0)
    return `The dictionary ${dictionary.name} has no layout that fits ${types}, so no rule can judge them.`;
  if (!command && obstacles.length === PASSIVE_DETECTORS.length)
    return `${obstacles[0]}. Name such fields in a column "role".`;
  if (!command) return 'Nothing here stands in the way of a verdict. The page Verdicts has them.';
  const network = `${command('check')} --requirements network`;
  if (understood === 0 && dictionary.source === labDictionary().source)
    return `For a verdict that needs no layouts, run\n  ${network}\nFor the rest, write your layouts for ${types} as a dictionary, and run\n  ${command('survey')} --dictionary FILE`;
  if (understood === 0)
    return `No layout of ${dictionary.name} fits these messages. Add layouts for ${types}, or check their consts.`;
  if (obstacles.length === PASSIVE_DETECTORS.length)
    return `${obstacles[0]}. Name such fields in a column "role". Meanwhile, run\n  ${network}`;
  return `Judge it with\n  ${command('check')}`;
}
