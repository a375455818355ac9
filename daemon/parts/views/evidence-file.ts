import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';
import type { Anomaly, NodeStatus } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatUnit, parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { Excerpter } from '../../../decoders/wire/traffic/excerpter.js';
import { restoreChecks, type StoredChecks } from '../../../detectors/watch/stored-checks.js';
import { parseSettings, type Settings } from '../../../detectors/common/settings/settings.js';
import { driverTestOf, type Verdict } from '../../../detectors/common/verdict/verdict.js';
import { apart } from '../../../detectors/common/geometry/fix.js';
import { fixOf, Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { restoreTruth } from '../../../detectors/drive/file/entity-table.js';
import { decorrelation } from '../../../detectors/watch/rules/decorrelation/rule.js';
import { ExcerptMaker } from '../../base/excerpt-maker.js';
import { plural, say, warn } from '../../base/terminal.js';
import { onFile } from '../../base/text-file.js';
import { readRunFolder } from '../sources/inputs.js';
import type { RunDescription } from '../store/run-description.js';
import type { RunReader } from '../store/run-reader.js';

/** An excerpt is grown no further than from this many captured records. */
const MAX_RECORDS = 1_000_000;
/** Nor for longer than this, since others may be waiting. */
const LONGEST_MILLISECONDS = 60_000;
const LEAD_GROWTH = 4;
const MAX_FILES = 1000;
const NEAR_METRES = 50_000;

interface EvidenceFile {
  bytes: Buffer;
  /** Whether `check` on it gives the verdict again. */
  reproduces: boolean;
}

/** A stretch of the run around a verdict. */
interface Stretch {
  from: number;
  until: number;
  records: CaptureRecord[];
}

type Choice = (event: JMessage | NodeStatus | Anomaly) => boolean;
type TruthChoice = (state: EntityState) => boolean;

/**
 * A small capture on which `check` gives the verdict again. It starts from the messages about the verdict's tracks, and
 * grows until it does: what a unit is held to also rests on its habits, which only its other traffic shows.
 */
export async function evidenceFile(reader: RunReader, verdict: Verdict): Promise<EvidenceFile> {
  const settings = parseSettings(reader.description.settings);
  const { firstTime = 0, lastTime = 0 } = reader.progress ?? {};
  const cited = reader.messages.inFrames(verdict.frames).map(({ time }) => time);
  const begins = Math.min(verdict.time, cited.at(0) ?? Infinity);
  // A verdict may wait one timeout for hindsight.
  const until = Math.min(
    lastTime,
    Math.max(verdict.time, cited.at(-1) ?? 0) + settings.track_timeout + 2 * settings.response,
  );
  const giveUpAt = performance.now() + LONGEST_MILLISECONDS;
  let smallest: EvidenceFile | undefined;
  for (let lead = settings.warm_up + settings.track_timeout; ; lead *= LEAD_GROWTH) {
    const stretch = await readStretch(reader, Math.max(firstTime, begins - lead), until);
    for (const truth of truthsFor(verdict, reader)) {
      for (const choice of choicesFor(verdict, reader, stretch, settings)) {
        const file = await cut(reader, verdict, stretch, choice, truth);
        if (file.reproduces) return file;
        smallest ??= file;
        if (performance.now() > giveUpAt) return smallest;
      }
    }
    if (smallest && (stretch.from === firstTime || stretch.records.length * LEAD_GROWTH > MAX_RECORDS)) return smallest;
  }
}

export async function writeEvidenceFiles(reader: RunReader, folder: string): Promise<void> {
  const fails = reader.verdicts(`WHERE verdict = 'fail' ORDER BY time, number LIMIT ${MAX_FILES + 1}`);
  for (const verdict of fails.slice(0, MAX_FILES)) {
    const path = join(folder, evidenceName(verdict));
    const { bytes, reproduces } = await evidenceFile(reader, verdict);
    onFile(path, () => writeFileSync(path, bytes));
    if (!reproduces) warn(`${path} holds the frames of its fail, but check does not find the fail in it`);
  }
  if (fails.length > MAX_FILES)
    warn(`only the first ${MAX_FILES} fails have a file; choose others with --sut or --test`);
  say(`evidence: ${plural(Math.min(fails.length, MAX_FILES), 'file')} in ${folder}`);
}

export function evidenceName({ id, unit, test, reason, verdict }: Verdict): string {
  return `${`verdict-${id}-${unit}-${test}-${reason ?? verdict}`.replace(/[^\w-]+/g, '_').slice(0, 120)}.pcapng`;
}

/** What to keep, from the least to all. */
function* choicesFor(
  verdict: Verdict,
  reader: RunReader,
  { from, until }: Stretch,
  { response }: Settings,
): Generator<Choice> {
  const { dictionary } = reader;
  const [tracks, frames] = [verdict.tracks.map(parseTrack), new Set(verdict.frames)];
  const isAbout = (message: JMessage): boolean =>
    frames.has(message.frame) || dictionary.tracksOf(message).some((track) => tracks.includes(track));
  const units = new Set([parseUnit(verdict.unit)]);
  for (const message of reader.messages.each({ times: [from, until] })) if (isAbout(message)) units.add(message.unit);
  const ofUnits: Choice = (event) =>
    event.kind === 'anomaly' ? (event.units?.some((unit) => units.has(unit)) ?? true) : units.has(event.unit);
  const ofTracks: Choice = (event) =>
    ofUnits(event) && (event.kind !== 'message' || isAbout(event) || dictionary.tracksOf(event).length === 0);
  // With enough of the rest to show that each unit was running.
  const withPulse = (): Choice => {
    const heard = new Map<number, number>();
    return (event) => {
      if (event.kind === 'anomaly' || !ofUnits(event)) return ofUnits(event);
      const isKept = ofTracks(event) || event.time - (heard.get(event.unit) ?? 0) > response / 2;
      if (isKept) heard.set(event.unit, event.time);
      return isKept;
    };
  };
  // Where the run has ruled loss out, what was lost is known to be of the traffic that is cut out anyway.
  if (verdict.reason !== 'loss')
    for (const choice of [ofTracks, withPulse()]) yield (event) => event.kind !== 'anomaly' && choice(event);
  yield ofTracks;
  yield withPulse();
  yield (event) => ofTracks(event) || (event.kind !== 'anomaly' && event.unit === parseUnit(verdict.unit));
  yield ofUnits;
  yield () => true;
}

/** How much of the ground truth to keep, from the least to all. */
function truthsFor({ test, source, frames }: Verdict, reader: RunReader): (TruthChoice | undefined)[] {
  const hasTruth = reader.lastId('scores') > 0;
  const { requirements } = checksBehind({ test, source }, reader.description);
  const isNeeded = /\btruth\./i.test(JSON.stringify(requirements));
  if (!hasTruth || !(isNeeded || test === decorrelation.name)) return [undefined];
  const vocabulary = new Vocabulary(reader.dictionary);
  const places = reader.messages.inFrames(frames).flatMap((message) => fixOf(vocabulary, message, 0) ?? []);
  const isNear: TruthChoice = ({ position: [x, y, z] }) =>
    places.some((place) => apart(place, { x, y, z }) < NEAR_METRES);
  return [...(isNeeded ? [] : [undefined]), isNear, () => true];
}

async function cut(
  reader: RunReader,
  verdict: Verdict,
  stretch: Stretch,
  choice: Choice,
  truth: TruthChoice | undefined,
): Promise<EvidenceFile> {
  const { description, dictionary } = reader;
  const checks = checksBehind(verdict, description);
  const settings = parseSettings(description.settings);
  const drivers = (description.driven ?? [])
    .flatMap(({ driver }) => driver ?? [])
    .filter((unit) => formatUnit(unit) !== verdict.unit);
  const title = `${verdict.verdict.toUpperCase()}: unit ${verdict.unit}, ${verdict.test}${verdict.reason ? `: ${verdict.reason}` : ''}. ${verdict.detail}`;
  const table = truth && reader.truth;
  const truthTable = table && restoreTruth(table, { dictionary, settings });
  const body: Buffer[] = [];
  const maker: ExcerptMaker = new ExcerptMaker(
    {
      judging: { dictionary, settings, drivers, truthTable, detectors: restoreChecks(checks, dictionary).detectors },
      checks,
      source: description.name,
      compared: description.columns.flatMap(({ test }) => [test, driverTestOf(test)]),
      doubtsDictionary: verdict.reason === 'dictionary',
      commentOn: ({ frame }) =>
        verdict.frames.includes(frame) || (verdict.frames.length === 0 && maker.packets === 1)
          ? `${title} (Frame ${frame} of ${description.name}.)`
          : undefined,
      write: (bytes) => body.push(bytes),
    },
    stretch.from,
  );
  const excerpter = new Excerpter(settings, choice, (record) => maker.add(record));
  if (truth && !table) excerpter.keepEntities(truth);
  for (const [index, record] of stretch.records.entries()) {
    excerpter.push(record);
    // The console has other pages to serve.
    if (index % 4096 === 0) await nextTurn();
  }
  excerpter.end();
  const again = sameAs(verdict, maker.end(stretch.until));
  const note = again ? 'jverdict check on this file gives this verdict.' : 'The frames alone do not give this verdict.';
  const head = maker.head(again ? [again] : [], stretch.until, `${title}\n${note}`);
  return { bytes: Buffer.concat([head, ...body]), reproduces: again !== undefined };
}

function checksBehind({ test, source }: Pick<Verdict, 'test' | 'source'>, description: RunDescription): StoredChecks {
  const { driven = [], audited = [], grammars = [], ruleSets, requirementFiles = [] } = description;
  const plans =
    source === 'audit' ? audited : source === 'drive' || source === 'stand-in' ? driven.map((one) => one.source) : [];
  return {
    detectors: source === 'detector' ? [test] : [],
    tests: plans,
    grammars: source === 'flow' ? grammars : [],
    ruleSets: source === 'rules' ? ruleSets : undefined,
    requirements: (source === 'requirement' ? requirementFiles : [])
      .map((file) => ({ ...file, requirements: file.requirements.filter(({ id }) => id.trim() === test) }))
      .filter(({ requirements }) => requirements.length > 0),
  };
}

/** A live test is found again by the audit, which times it by the wire, and a summing-up comes whenever the input ends. */
function sameAs(verdict: Verdict, candidates: Verdict[]): Verdict | undefined {
  const isPlayed = verdict.source === 'drive' || verdict.source === 'stand-in';
  const test = verdict.source === 'stand-in' ? driverTestOf(verdict.test) : verdict.test;
  return candidates.find(
    (other) =>
      other.test === test &&
      (['unit', 'verdict', 'reason'] as const).every((key) => other[key] === verdict[key]) &&
      (isPlayed
        ? other.frames.some((frame) => verdict.frames.includes(frame))
        : other.tracks.join() === verdict.tracks.join() &&
          (other.time === verdict.time || verdict.frames.length === 0 || verdict.reason === 'too-few')),
  );
}

async function readStretch(reader: RunReader, from: number, until: number): Promise<Stretch> {
  const over = reader.database.all<{ name: string }>('SELECT name FROM segments WHERE last_time < ?', from);
  const isOver = (path: string): boolean => over.some(({ name }) => name === basename(path));
  const records: CaptureRecord[] = [];
  for await (const batch of readRunFolder(reader.folder, (paths) => paths.filter((path) => !isOver(path)))) {
    // The mark that opens an excerpt tells the decoder which gaps are no loss.
    const isWanted = (record: CaptureRecord): boolean =>
      (record.time >= from && record.time <= until) || (record.kind === 'mark' && !!record.fault?.excerpt);
    records.push(...batch.filter(isWanted));
    if (batch.length > 0 && batch[0].time > until) break;
    if (records.length > MAX_RECORDS) return { from, until: records[records.length - 1].time, records };
  }
  return { from, until, records };
}
