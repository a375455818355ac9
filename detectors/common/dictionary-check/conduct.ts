import { isSurveillance, J7_0, J7_2 } from '../../../decoders/wire/jseries/types.js';
import { tn } from '../verdict/wording.js';
import type { Reading } from './reading.js';
import type { Sent } from './recent-messages.js';
import type { Cases, Symptom } from './symptom.js';

/** Several units may well share a fault, so a broken rule is a doubt only where a move explains it. */
const EXPLAINED = { cases: 5, units: 2 };

const RIVAL_REPORTS = 8;

/** Rules that most units seem to break. */
export function conductSymptoms(reading: Reading): Symptom[] {
  const ofReports = (name: string): Symptom['fields'] => reading.fields(isSurveillance, name);
  return [
    {
      fields: ofReports('quality'),
      things: 'takeovers',
      flaw: 'have too low a quality',
      share: 0.15,
      explained: EXPLAINED,
      needsVaryingBit: true,
      observe: observeTakeovers,
    },
    {
      fields: ofReports('simulated'),
      things: 'changes of the simulated flag',
      flaw: 'are followed by no drop',
      share: 0.5,
      explained: { ...EXPLAINED, cases: 3 },
      needsVaryingBit: true,
      mayHide: true,
      observe: observeFlags,
    },
    {
      fields: ofReports('simulated'),
      things: 'updates of tracks',
      flaw: 'flip the simulated flag back again',
      share: 0.03,
      explained: EXPLAINED,
      unexplained: { ...EXPLAINED, cases: 20 },
      observe: observeFlicker,
    },
    {
      fields: reading.fields((type) => type === J7_0, 'action'),
      things: 'J7.0s that answer a correlation',
      flaw: 'are no drop',
      share: 0.5,
      explained: { ...EXPLAINED, cases: 3 },
      observe: observeAnswers,
    },
  ].filter(({ fields }) => fields.length > 0);
}

/** A report, and the one of its number before it. No drop or long silence lies between. */
interface Pair {
  track: number;
  before: Sent;
  report: Sent;
  /** The latest drops of the number. */
  drops: readonly Sent[];
}

/** Each list has those of one track together. */
interface Pairs {
  ofTwoUnits: Pair[];
  changingFlag: Pair[];
  /** By unit, how many others it has sent. They are nearly all. */
  plainUpdates: Map<number, number>;
}

const pairsByReading = new WeakMap<Reading, Pairs>();

function pairsOf(reading: Reading): Pairs {
  const pairs = pairsByReading.get(reading) ?? findPairs(reading);
  pairsByReading.set(reading, pairs);
  return pairs;
}

function findPairs(reading: Reading): Pairs {
  const { vocabulary, settings } = reading;
  const dropsByTrack = new Map<number, Sent[]>();
  for (const drop of reading.of(J7_0)) {
    const track = vocabulary.droppedTrack(drop);
    if (dropsByTrack.get(track)?.push(drop) === undefined) dropsByTrack.set(track, [drop]);
  }
  const pairs: Pairs = { ofTwoUnits: [], changingFlag: [], plainUpdates: new Map() };
  for (const [track, reports] of reading.reports) {
    const drops = dropsByTrack.get(track)?.slice(-100) ?? [];
    for (let index = 1; index < reports.length; index++) {
      const before = reports[index - 1];
      const report = reports[index];
      if (report.type !== before.type || report.time - before.time > settings.track_timeout) continue;
      if (drops.length > 0 && isAnyBetween(drops, before, report)) continue;
      const { simulated } = vocabulary.gauges(report.type);
      if (before.unit !== report.unit) pairs.ofTwoUnits.push({ track, before, report, drops });
      else if (Math.abs(simulated.read(before) - simulated.read(report)) > 0)
        pairs.changingFlag.push({ track, before, report, drops });
      else pairs.plainUpdates.set(report.unit, (pairs.plainUpdates.get(report.unit) ?? 0) + 1);
    }
  }
  return pairs;
}

function isAnyBetween(messages: readonly Sent[], from: Sent, to: Sent): boolean {
  return messages.some(({ time }) => time >= from.time && time < to.time);
}

/** A unit's first report of a track that others were reporting, against the lowest quality that it can have heard of. */
function observeTakeovers(reading: Reading, cases: Cases): void {
  const { quality_margin, crossing } = reading.settings;
  const counted = new Set<number>();
  for (const { track, report: claim, drops } of pairsOf(reading).ofTwoUnits) {
    if (counted.size === counted.add(track * 2 ** 15 + claim.unit).size) continue;
    const earlier =
      reading.reports
        .get(track)
        ?.filter(({ frame }) => frame < claim.frame)
        .slice(-RIVAL_REPORTS) ?? [];
    const settled = earlier.findLastIndex(({ time }) => time < claim.time - crossing);
    const wasFree = drops.some(({ time }) => time >= earlier[settled]?.time && time <= claim.time);
    if (settled < 0 || wasFree || earlier.some(({ unit }) => unit === claim.unit)) continue;
    const { quality } = reading.vocabulary.gauges(claim.type);
    const [from, to] = [Math.min(...earlier.slice(settled).map((report) => quality.read(report))), quality.read(claim)];
    if (!Number.isNaN(from + to))
      cases.note(
        claim.unit,
        to < from + quality_margin && (() => `frame ${claim.frame} takes ${tn(track)} at ${to} from ${from}`),
      );
  }
}

function observeFlags(reading: Reading, cases: Cases): void {
  const { response } = reading.settings;
  for (const { track, report, drops } of pairsOf(reading).changingFlag) {
    const isDropped = drops.some(
      ({ unit, time }) => unit === report.unit && time >= report.time && time <= report.time + response,
    );
    cases.note(report.unit, !isDropped && (() => `that of ${tn(track)} changes in frame ${report.frame}`));
  }
}

function observeFlicker(reading: Reading, cases: Cases): void {
  const { changingFlag, plainUpdates } = pairsOf(reading);
  for (const [unit, count] of plainUpdates) cases.noteGood(unit, count);
  changingFlag.forEach(({ track, report }, index) => {
    const isAgain = index > 0 && changingFlag[index - 1].track === track;
    cases.note(report.unit, isAgain && (() => `that of ${tn(track)} in frame ${report.frame}`));
  });
}

function observeAnswers(reading: Reading, cases: Cases): void {
  const { vocabulary, settings } = reading;
  const asked = new Map(reading.of(J7_2).map((request) => [vocabulary.correlation(request)?.dropped, request.time]));
  for (const answer of reading.of(J7_0)) {
    const track = vocabulary.gauges(J7_0).tn.read(answer);
    const delay = answer.time - (asked.get(track) ?? NaN);
    if (delay >= 0 && delay <= settings.response)
      cases.note(
        answer.unit,
        Number.isNaN(vocabulary.droppedTrack(answer)) && (() => `frame ${answer.frame}, for ${tn(track)}`),
      );
  }
}
