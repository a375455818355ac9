import type { PictureView, TrackView } from '../../../dashboards/views/views.js';
import { angleBetween } from '../../../decoders/text/expression/compile.js';
import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, isParticipantReport, J7_0 } from '../../../decoders/wire/jseries/types.js';
import { fixOf, type Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import type { StoredMessage } from '../store/message-block.js';
import type { RunReader } from '../store/run-reader.js';
import { aircraftAt } from './aircraft.js';

/** The picture is drawn from at most this many of the latest messages. */
const MAX_PICTURE_MESSAGES = 20_000;
const TRAIL_TIMEOUTS = 3;
const TRAIL_POINTS = 16;
const LONGEST_STEP_DEGREES = 0.4;

/** One DIS exercise as it stood at `time`; by default the one with the lowest id. SIMPLE is shown with each. */
export function pictureAt(reader: RunReader, vocabulary: Vocabulary, time: number, wanted?: number): PictureView {
  const { track_timeout } = parseSettings(reader.description.settings);
  const reports = latestReports(reader, time - TRAIL_TIMEOUTS * track_timeout, time);
  const exercises = [...new Set(reports.flatMap(({ exercise }) => exercise ?? []))].sort((a, b) => a - b);
  const exercise = wanted ?? exercises.at(0);
  const own = reports.filter((message) => (message.exercise ?? exercise) === exercise);
  return {
    time,
    tracks: tracksIn(own, vocabulary, time, track_timeout),
    aircraft: aircraftAt(reader, time, exercise),
    ...(exercises.length > 1 && { exercises, exercise }),
  };
}

/** Each with its trail. `reports` are the newest first, so a drop is met before the reports that it ends. */
function tracksIn(reports: StoredMessage[], vocabulary: Vocabulary, time: number, timeout: number): TrackView[] {
  const tracks = new Map<number, TrackView>();
  const ended = new Set<TrackView>();
  const dropped = new Set<string>();
  const rounded = (degrees: number): number => Math.round(degrees * 1e5) / 1e5;
  for (const message of reports) {
    if (message.type === J7_0) {
      dropped.add(`${message.unit}/${vocabulary.droppedTrack(message)}`);
      continue;
    }
    const isUnit = isParticipantReport(message.type) && vocabulary.dictionary.layoutOf(message) !== undefined;
    const key = isUnit ? -1 - message.unit : vocabulary.reportedTrack(message);
    const isLive = time - message.time <= timeout;
    let track = tracks.get(key);
    if (Number.isNaN(key) || (!track && !isLive) || (dropped.size > 0 && dropped.has(`${message.unit}/${key}`)))
      continue;
    const gauges = vocabulary.gauges(message.type);
    const unit = formatUnit(message.unit);
    if (!track) {
      const fix = fixOf(vocabulary, message, message.time);
      if (!fix) continue;
      const { latitude, longitude, course } = fix.motionAt(time);
      const quality = gauges.quality.read(message);
      const about = {
        id: isUnit ? unit : formatTrack(key),
        kind: isUnit ? ('unit' as const) : ('track' as const),
        type: formatType(message.type),
      };
      track = {
        ...about,
        units: [],
        course: fix.speed > 0 ? Math.round(course) : null,
        quality: Number.isNaN(quality) ? null : quality,
        time: message.time,
        trail: [[rounded(longitude), rounded(latitude)]],
      };
      tracks.set(key, track);
    }
    if (isLive && !track.units.includes(unit)) track.units.push(unit);
    if (track.trail.length === TRAIL_POINTS || ended.has(track)) continue;
    const point: [number, number] = [rounded(gauges.longitude.read(message)), rounded(gauges.latitude.read(message))];
    if (Number.isNaN(point[0] + point[1])) continue;
    // The number may have been another track's then.
    if (isJump(point, track.trail[0])) ended.add(track);
    else track.trail.unshift(point);
  }
  return [...tracks].sort(([a], [b]) => a - b).map(([, track]) => track);
}

function latestReports(reader: RunReader, from: number, to: number): StoredMessage[] {
  const found: StoredMessage[] = [];
  for (const messages of reader.messages.scan({ times: [from + 1, to] }, 'newest first')) {
    found.push(...messages.filter(({ type }) => type >> 3 === 3 || isParticipantReport(type) || type === J7_0));
    if (found.length >= MAX_PICTURE_MESSAGES) break;
  }
  return found.sort((a, b) => b.time - a.time);
}

function isJump([longitude, latitude]: [number, number], next: [number, number]): boolean {
  const east = angleBetween(longitude, next[0]) * Math.cos((latitude * Math.PI) / 180);
  return Math.hypot(east, latitude - next[1]) > LONGEST_STEP_DEGREES;
}
