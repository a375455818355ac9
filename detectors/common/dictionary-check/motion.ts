import { SECOND } from '../../../decoders/common/quantity.js';
import { isParticipantReport, isSurveillance, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { formatDistance, type Motion, RADIANS } from '../geometry/fix.js';
import { tn, unit } from '../verdict/wording.js';
import type { Reading } from './reading.js';
import type { Sent } from './recent-messages.js';
import type { Cases, Pace, Symptom } from './symptom.js';

const METRES_PER_DEGREE = 111_195;
/** Reports are compared over a leg of `metres`, which is bad if it ends over `tolerance` of that from where it should. */
interface Yardstick {
  metres: number;
  tolerance: number;
}

/** Beside such a leg a sensor's noise is small. */
const COARSE: Yardstick = { metres: 2000, tolerance: 0.25 };
/** A few reports prove nothing, unless a move makes them fit exactly. */
const EXACT: Yardstick = { metres: 500, tolerance: 0.03 };
const FEW_REPORTS = 40;
const ENOUGH_LEGS = 4000;
/** Seconds. Many systems report their last plot, which may be a scan old. */
const LONGEST_SCAN = 12;

/** A replay is taken to have changed the pace only if this share of the legs run the way that their courses say. */
const SHARE_ON_COURSE = 0.8;
/** What a speed in the wrong unit makes of a leg: metres a second for feet, or for kilometres an hour. */
const UNIT_RATIOS = [3.281, 3.6].flatMap((ratio) => [ratio, 1 / ratio]);

/** From one report to a later one. Both ways are north and east, in metres. */
interface EndedLeg {
  first: Sent;
  last: Sent;
  reports: number;
  /** Undefined for a unit's reports of itself. */
  track: number | undefined;
  moved: [number, number];
  said: [number, number];
}

interface Leg {
  first: Sent;
  from: Motion;
  last: Sent;
  at: Motion;
  reports: number;
  /** Where course and speed have led so far, in metres. */
  north: number;
  east: number;
}

/** For each type of report: positions that do not move as course and speed say. */
export function motionSymptoms(reading: Reading): Symptom[] {
  return [...reading.messages.keys()].flatMap((type): Symptom[] => {
    const { latitude, longitude, course, speed } = reading.vocabulary.gauges(type);
    const isRead = [latitude, longitude, course, speed].every(({ exists, problem }) => exists && !problem);
    if (!isRead || !(isSurveillance(type) || isParticipantReport(type))) return [];
    const symptom = (yardstick: Yardstick): Omit<Symptom, 'share'> => ({
      fields: reading.fields((other) => other === type, 'latitude', 'longitude', 'course', 'speed', 'tn'),
      things: 'legs of tracks',
      flaw: 'do not move as course and speed say',
      mayMoveWholeType: true,
      observe: (other, cases) => observeLegs(legsOf(other, type, yardstick), yardstick, cases),
      pace: (other) => paceOf(legsOf(other, type, yardstick), other.settings.track_timeout),
    });
    const coarse = {
      ...symptom(COARSE),
      share: 0.3,
      explained: { cases: 4, units: 1 },
      unexplained: { cases: 12, units: 2 },
    };
    return reading.of(type).length > FEW_REPORTS
      ? [coarse]
      : [coarse, { ...symptom(EXACT), share: 0.9, explained: { cases: 1, units: 1 } }];
  });
}

function observeLegs(legs: readonly EndedLeg[], { tolerance }: Yardstick, cases: Cases): void {
  for (const { first, last, track, moved, said } of legs) {
    const describe = (): string =>
      `${track === undefined ? unit(last.unit) : tn(track)} moved ${vector(...moved)} from frame ${first.frame} to ${last.frame}, where they say ${vector(...said)}`;
    const length = Math.max(Math.hypot(...moved), Math.hypot(...said));
    cases.note(last.unit, Math.hypot(moved[0] - said[0], moved[1] - said[1]) > tolerance * length && describe);
  }
}

/** A wrong scale of `speed` stretches every leg too, but leaves the time between two reports as usual. */
function paceOf(legs: readonly EndedLeg[], timeout: number): Pace | undefined {
  const isOnCourse = ({ moved, said }: EndedLeg): boolean =>
    moved[0] * said[0] + moved[1] * said[1] > (1 - COARSE.tolerance ** 2) * Math.hypot(...moved) * Math.hypot(...said);
  if (legs.filter(isOnCourse).length < SHARE_ON_COURSE * legs.length) return undefined;
  const median = (of: (leg: EndedLeg) => number): number => legs.map(of).sort((a, b) => a - b)[legs.length >> 1];
  const ratio = median(({ moved, said }) => Math.hypot(...moved) / Math.hypot(...said));
  const interval = median(({ first, last, reports }) => (last.time - first.time) / reports);
  const isUnusual = ratio > 1 ? interval < timeout / 8 : interval > timeout / 3;
  if (!isUnusual || interval * ratio > timeout) return undefined;
  const isUnitRatio = UNIT_RATIOS.some((other) => Math.abs(ratio / other - 1) < 0.03);
  return { factor: Number(ratio.toPrecision(2)), isLikely: Math.abs(Math.log2(ratio)) > 1.3 && !isUnitRatio };
}

function legsOf({ vocabulary, messages, settings }: Reading, type: TypeCode, yardstick: Yardstick): EndedLeg[] {
  const { metres, tolerance } = yardstick;
  const mayBeStale = yardstick === COARSE && isSurveillance(type);
  const gauges = vocabulary.gauges(type);
  const open = new Map<number, Leg>();
  const ended: EndedLeg[] = [];
  for (const message of messages.get(type) ?? []) {
    if (ended.length >= ENOUGH_LEGS) break;
    const track = isSurveillance(type) ? gauges.tn.read(message) : undefined;
    const at = gauges.motion(message);
    if (Number.isNaN((track ?? 0) + at.latitude + at.longitude + at.course + at.speed)) continue;
    const key = message.unit * 2 ** 19 + (track ?? 0);
    const leg = open.get(key);
    if (leg && message.time - leg.last.time <= settings.track_timeout) {
      const moved = extend(leg, message, at);
      const lengths = [Math.hypot(...moved), Math.hypot(leg.north, leg.east)];
      if (Math.max(...lengths) < metres || (mayBeStale && isOnlyStale(leg, moved, tolerance))) continue;
      // A stimulator may leave out the speed, or never move a track; and near a pole a leg is not flat.
      if (!lengths.includes(0) && Math.abs(Math.abs(at.latitude) - 88) > 2)
        ended.push({
          first: leg.first,
          last: message,
          reports: leg.reports,
          track,
          moved,
          said: [leg.north, leg.east],
        });
    }
    open.set(key, { first: message, from: at, last: message, at, reports: 0, north: 0, east: 0 });
  }
  return ended;
}

/** Whether a leg is off only as the ages of two reports could put it. It must then go on until they no longer matter. */
function isOnlyStale({ north, east, at }: Leg, moved: [number, number], tolerance: number): boolean {
  const said = Math.hypot(north, east);
  const [along, across] = [(moved[0] * north + moved[1] * east) / said, (moved[1] * north - moved[0] * east) / said];
  const [error, allowed] = [Math.abs(along - said), tolerance * Math.max(said, Math.hypot(...moved))];
  return Math.hypot(error, across) > allowed && Math.abs(across) <= allowed && error <= at.speed * LONGEST_SCAN;
}

/** Adds a report to a leg, and returns how far north and east its positions have moved. */
function extend(leg: Leg, message: Sent, at: Motion): [number, number] {
  const halfway = (message.time - leg.last.time) / SECOND / 2;
  for (const { course, speed } of [leg.at, at]) {
    leg.north += speed * halfway * Math.cos(course * RADIANS);
    leg.east += speed * halfway * Math.sin(course * RADIANS);
  }
  leg.last = message;
  leg.at = at;
  leg.reports += 1;
  const { from } = leg;
  const turn = at.longitude - from.longitude;
  const east =
    (turn - 360 * Math.round(turn / 360)) * METRES_PER_DEGREE * Math.cos(((at.latitude + from.latitude) / 2) * RADIANS);
  return [(at.latitude - from.latitude) * METRES_PER_DEGREE, east];
}

function vector(north: number, east: number): string {
  return `${formatDistance(Math.hypot(north, east))} towards ${Math.round(Math.atan2(east, north) / RADIANS + 360) % 360}°`;
}
