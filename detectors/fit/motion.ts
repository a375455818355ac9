import { SECOND } from '../../decoders/common/quantity.js';
import { isParticipantReport, isSurveillance, type TypeCode } from '../../decoders/wire/jseries/types.js';
import { formatDistance, type Motion, RADIANS } from '../geometry/fix.js';
import { tn, unit } from '../verdict/wording.js';
import type { Reading } from './reading.js';
import type { Sent } from './recent-messages.js';
import type { Cases, Symptom } from './symptom.js';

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

interface Leg {
  first: Sent;
  from: Motion;
  last: Sent;
  at: Motion;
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
      observe: (other, cases) => observeLegs(other, type, yardstick, cases),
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

function observeLegs(
  { vocabulary, messages, settings }: Reading,
  type: TypeCode,
  yardstick: Yardstick,
  cases: Cases,
): void {
  const gauges = vocabulary.gauges(type);
  const legs = new Map<number, Leg>();
  for (const message of messages.get(type) ?? []) {
    if (cases.total >= ENOUGH_LEGS) return;
    const track = isSurveillance(type) ? gauges.tn.read(message) : 0;
    const at = gauges.motion(message);
    if (Number.isNaN(track + at.latitude + at.longitude + at.course + at.speed)) continue;
    const key = message.unit * 2 ** 19 + track;
    const leg = legs.get(key);
    const isGoingOn = leg && message.time - leg.last.time <= settings.track_timeout;
    if (isGoingOn && !extend(leg, message, at, isSurveillance(type) ? track : undefined, yardstick, cases)) continue;
    legs.set(key, { first: message, from: at, last: message, at, north: 0, east: 0 });
  }
}

/** Adds a report to a leg, and returns whether that ends it. */
function extend(
  leg: Leg,
  message: Sent,
  at: Motion,
  track: number | undefined,
  { metres, tolerance }: Yardstick,
  cases: Cases,
): boolean {
  const halfway = (message.time - leg.last.time) / SECOND / 2;
  for (const { course, speed } of [leg.at, at]) {
    leg.north += speed * halfway * Math.cos(course * RADIANS);
    leg.east += speed * halfway * Math.sin(course * RADIANS);
  }
  leg.last = message;
  leg.at = at;
  const { from, first } = leg;
  const north = (at.latitude - from.latitude) * METRES_PER_DEGREE;
  const turn = at.longitude - from.longitude;
  const east =
    (turn - 360 * Math.round(turn / 360)) * METRES_PER_DEGREE * Math.cos(((at.latitude + from.latitude) / 2) * RADIANS);
  const [moved, said] = [Math.hypot(north, east), Math.hypot(leg.north, leg.east)];
  const length = Math.max(moved, said);
  if (length < metres) return false;
  // A stimulator may leave out the speed, or never move a track; and near a pole a leg is not flat.
  if (moved === 0 || said === 0 || Math.abs(Math.abs(at.latitude) - 88) <= 2) return true;
  const describe = (): string =>
    `${track === undefined ? unit(message.unit) : tn(track)} moved ${vector(north, east)} from frame ${first.frame} to ${message.frame}, where they say ${vector(leg.north, leg.east)}`;
  cases.note(message.unit, Math.hypot(north - leg.north, east - leg.east) > tolerance * length && describe);
  return true;
}

function vector(north: number, east: number): string {
  return `${formatDistance(Math.hypot(north, east))} towards ${Math.round(Math.atan2(east, north) / RADIANS + 360) % 360}°`;
}
