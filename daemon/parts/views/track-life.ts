import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Holding, LifeView, Stretch } from '../../../dashboards/views/views.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { detach } from '../../../decoders/wire/events/message.js';
import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { parseSettings, type Settings } from '../../../detectors/common/settings/settings.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { StoredMessage } from '../store/message-block.js';
import type { RunReader } from '../store/run-reader.js';
import { lastReportAt, livesOf, mayBeOne, type NumberLife, type Tenure } from './number-lives.js';
import { conditionOf } from './verdicts.js';

/** The log is read once for each step away from the first number. */
const MAX_STEPS = 6;
const MAX_MESSAGES = 200_000;
const MAX_POINTS = 500;
const MAX_VERDICTS = 500;
const USUAL_FIELD = 'altitude';

/** The aircraft that `number` stood for at `time`; by default its latest. Undefined if no message names it. */
export async function lifeOf(
  reader: RunReader,
  vocabulary: Vocabulary,
  number: number,
  time = Infinity,
  wanted?: string,
): Promise<LifeView | undefined> {
  const settings = parseSettings(reader.description.settings);
  const known = new Map<number, NumberLife[]>();
  let isCut = await readLives(reader, vocabulary, settings, [number], known);
  const lives = known.get(number) ?? [];
  const reported = time === Infinity ? lives.findLast(({ tenures }) => tenures.length > 0) : undefined;
  const first = reported ?? lives.at(nearestTo(lives, time));
  if (!first) return undefined;

  const joined = new Set([first]);
  for (let step = 0, before = 0; before < joined.size; step++) {
    isCut ||= step === MAX_STEPS;
    if (isCut) break;
    before = joined.size;
    const requests = [...joined].flatMap(({ correlations }) => correlations);
    const numbers = [...new Set(requests.flatMap((request) => reader.dictionary.tracksOf(request)))];
    isCut = await readLives(
      reader,
      vocabulary,
      settings,
      numbers.filter((other) => !known.has(other)),
      known,
    );
    const candidates = numbers.flatMap((other) => known.get(other) ?? []);
    for (const { id, time: asked } of requests) {
      const pair = candidates.filter(({ correlations }) => correlations.some((request) => request.id === id));
      if (mayBeOne(pair, asked, settings)) for (const life of pair) joined.add(life);
    }
  }
  const all = [...joined];
  const reports = all.flatMap(({ tenures }) => tenures.flatMap((tenure) => tenure.reports));
  const layouts = [...new Set(reports.flatMap((report) => reader.dictionary.layoutOf(report) ?? []))];
  const plotted = layouts.flatMap(({ fields }) => fields.filter(({ type }) => type !== 'track'));
  const field =
    plotted.find(({ label }) => label === wanted) ?? plotted.find(({ name }) => name === USUAL_FIELD) ?? plotted.at(0);
  const end = reader.progress?.lastTime ?? 0;
  const holdingOf = (life: NumberLife, tenure: Tenure): Holding => ({
    track: formatTrack(life.number),
    unit: formatUnit(tenure.unit),
    from: tenure.reports[0].time,
    to: tenure.droppedAt ?? lastReportAt(tenure),
    reports: tenure.reports.length,
    ending: endingOf(tenure, life, end - settings.track_timeout),
    path: thinned(tenure.reports.flatMap((report) => pointOf(report, vocabulary))),
    values: field ? thinned(tenure.reports.flatMap((report) => valueOf(report, field.label, reader.dictionary))) : [],
  });
  return {
    track: formatTrack(number),
    from: Math.min(...all.map(({ from }) => from)),
    to: Math.max(...all.map(({ to }) => to)),
    lives: lives.map(({ from, to, exercise, tenures }) => ({
      from,
      to,
      exercise,
      units: [...new Set(tenures.map(({ unit }) => formatUnit(unit)))],
    })),
    chosen: lives.indexOf(first),
    holdings: all
      .flatMap((life) => life.tenures.map((tenure) => holdingOf(life, tenure)))
      .sort((a, b) => a.from - b.from),
    correlations: correlationsOf(all, vocabulary),
    fields: [...new Set(plotted.map(({ label }) => label))],
    field: field && { name: field.label, unit: field.unit },
    verdicts: verdictsOn(all, known, reader),
    isCut,
  };
}

/** Adds the lives of `numbers` to `known`, and returns whether there was too much to read. */
async function readLives(
  reader: RunReader,
  vocabulary: Vocabulary,
  settings: Settings,
  numbers: number[],
  known: Map<number, NumberLife[]>,
): Promise<boolean> {
  const about = new Map(numbers.map((number) => [number, [] as StoredMessage[]]));
  let count = 0;
  for (const messages of numbers.length > 0 ? reader.messages.scan({}) : []) {
    for (const message of messages)
      for (const track of reader.dictionary.tracksOf(message)) {
        if (about.get(track)?.push(message) === undefined) continue;
        detach(message);
        count += 1;
      }
    if (count > MAX_MESSAGES) break;
    // The console has other pages to serve.
    await nextTurn();
  }
  for (const [number, messages] of about)
    known.set(
      number,
      livesOf(
        number,
        messages.sort((a, b) => a.time - b.time),
        vocabulary,
        settings,
      ),
    );
  return count > MAX_MESSAGES;
}

/** The one that holds `time`, or else the last that began before it, or else the first. */
function nearestTo(lives: readonly Stretch[], time: number): number {
  const holding = lives.findLastIndex(({ from, to }) => from <= time && time <= to);
  return holding >= 0
    ? holding
    : Math.max(
        0,
        lives.findLastIndex(({ from }) => from <= time),
      );
}

function endingOf(tenure: Tenure, { tenures }: NumberLife, lately: number): Holding['ending'] {
  if (tenure.droppedAt !== undefined) return 'dropped';
  const last = lastReportAt(tenure);
  if (
    tenures.some(
      (other) =>
        other.unit !== tenure.unit && other.reports[0].time >= tenure.reports[0].time && lastReportAt(other) > last,
    )
  )
    return 'taken over';
  return last > lately ? 'still reported' : 'fell silent';
}

function pointOf(report: StoredMessage, vocabulary: Vocabulary): Holding['path'] {
  const gauges = vocabulary.gauges(report.type);
  const [longitude, latitude] = [gauges.longitude.read(report), gauges.latitude.read(report)];
  return Number.isNaN(longitude + latitude) ? [] : [[report.time, longitude, latitude]];
}

function valueOf(report: StoredMessage, label: string, dictionary: Dictionary): Holding['values'] {
  const value = dictionary.decode(report)?.[label] ?? null;
  return value === null ? [] : [[report.time, typeof value === 'boolean' ? String(value) : value]];
}

function thinned<T>(points: T[]): T[] {
  const step = Math.ceil(points.length / MAX_POINTS);
  return points.filter((_, index) => index % step === 0 || index === points.length - 1);
}

function correlationsOf(lives: NumberLife[], vocabulary: Vocabulary): LifeView['correlations'] {
  const requests = new Map(lives.flatMap(({ correlations }) => correlations.map((one) => [one.id, one] as const)));
  return [...requests.values()]
    .sort((a, b) => a.time - b.time)
    .flatMap((request) => {
      const { id, time, unit } = request;
      const pair = vocabulary.correlation(request);
      return pair
        ? { id, time, unit: formatUnit(unit), retained: formatTrack(pair.retained), dropped: formatTrack(pair.dropped) }
        : [];
    });
}

/** A verdict belongs to the life whose messages it cites, since its deadline may fall in the next. */
function verdictsOn(lives: NumberLife[], known: Map<number, NumberLife[]>, reader: RunReader): Verdict[] {
  const found = new Map<number, Verdict>();
  for (const life of lives) {
    const others = known.get(life.number) ?? [];
    const cites = (verdict: Verdict, { tenures, correlations }: NumberLife): boolean =>
      [...tenures.flatMap(({ reports }) => reports), ...correlations].some(({ frame }) =>
        verdict.frames.includes(frame),
      );
    const [condition, ...values] = conditionOf({ track: formatTrack(life.number), from: life.from });
    for (const verdict of reader.verdicts(`WHERE ${condition} ORDER BY time LIMIT ${MAX_VERDICTS}`, ...values)) {
      const own = others.findLast((other) => cites(verdict, other)) ?? others[nearestTo(others, verdict.time)];
      if (own === life) found.set(verdict.id, verdict);
    }
  }
  return [...found.values()].sort((a, b) => a.time - b.time);
}
