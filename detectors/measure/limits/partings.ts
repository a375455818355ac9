import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { reportsBy, reportsByOthers } from '../../common/knowledge/missed-reports.js';
import { isNoisy } from '../../common/knowledge/own-sensor.js';
import type { Correlation, Drop, Report } from '../../common/picture/mention.js';
import type { Observation } from './bracket.js';
import type { Limit } from './measurements.js';
import { leastBy, observationOf, pairsOf } from './report-pairs.js';

/** A track that its unit gave up for another, and the number that it then started in its place, if any. */
export interface Parting {
  request: Correlation;
  drop: Drop;
  restart?: { number: number; time: number };
}

/** The distances at which a unit did and did not take its aircraft up again, and the qualities at which it did not claim it. */
export function afterGivingUp(
  knowledge: Knowledge,
  { request, drop, restart }: Parting,
  patience: number,
): [Limit, Observation][] {
  const { unit } = drop;
  const retained = knowledge.trackAt(request.retained, request.time);
  const claim = reportsBy(retained, unit).find(({ time }) => time > drop.time);
  const ended = [...retained.drops, ...retained.correlations].find(({ time }) => time > request.time);
  const end = Math.min(
    restart?.time ?? Infinity,
    claim?.time ?? Infinity,
    ended?.time ?? Infinity,
    drop.time + knowledge.settings.track_timeout,
    knowledge.presence.lastHeard(unit),
  );
  const hasParted = restart?.time === end;
  const later = hasParted
    ? reportsBy(knowledge.trackAt(restart.number, end), unit)
    : claim?.time === end
      ? [claim]
      : [];
  const before = reportsBy(knowledge.trackAt(drop.track, request.time), unit).filter(({ time }) => time <= drop.time);
  const ghost = before.at(-1);
  const reports = reportsByOthers(retained, unit).filter(({ time }) => time > request.time && time <= end);
  if (!ghost) return [];

  const tracks = [request.retained, drop.track];
  const pairs = pairsOf(knowledge, [...before, ...later], reports, request.time, end);
  const isAnswered = ({ time }: Report): boolean => time > end - patience;
  const found: [Limit, Observation | undefined][] = [];
  const parted = hasParted
    ? leastBy(
        pairs.filter(({ report }) => isAnswered(report)),
        ({ nearer }) => -nearer.distance,
      )
    : undefined;
  found.push(['decorrelation_distance', parted && observationOf(parted.nearer, true, tracks)]);
  // A real sensor may have lost the aircraft meanwhile, unless it is heard of again.
  const isSure = later.length > 0 || !isNoisy(knowledge, unit);
  const stayed = isSure
    ? leastBy(
        pairs.filter(({ report }) => !isAnswered(report)),
        ({ nearer }) => nearer.margin - nearer.distance,
      )
    : undefined;
  found.push(['decorrelation_distance', stayed && observationOf(stayed.nearer, false, tracks)]);
  const worst =
    knowledge.noise.hasVaryingQuality(unit) || hasParted
      ? undefined
      : leastBy(
          reports.filter((report) => !isAnswered(report)),
          ({ quality }) => quality,
        );
  found.push(['quality_margin', worst && qualityObservation(ghost, worst, false, tracks)]);
  return found.flatMap(([limit, observation]): [Limit, Observation][] => (observation ? [[limit, observation]] : []));
}

/** The difference at which a unit took a track over, if it is plain which report it was answering. */
export function claimed(
  knowledge: Knowledge,
  number: number,
  claim: Report,
  patience: number,
): Observation | undefined {
  const { reports, drops, correlations } = knowledge.trackAt(number, claim.time);
  const earlier = reports.filter(({ frame }) => frame < claim.frame);
  const from = claim.time - patience;
  // It may have answered any recent report, and it may not have heard the latest.
  const heard = earlier.findLastIndex(({ time }) => time < claim.time - knowledge.crossingOf(claim.unit));
  const answerable = earlier.filter(({ time }, index) => index >= heard || time >= from);
  const held = leastBy(answerable, ({ quality }) => quality);
  const until = claim.time + knowledge.settings.crossing;
  const wasFree = [...drops, ...correlations].some(({ time }) => time <= until);
  const isContested = earlier.slice(Math.max(0, heard - 1)).some(({ unit }) => unit !== held?.unit);
  if (!held || isContested || wasFree || knowledge.mayPredate(claim)) return undefined;
  if (
    knowledge.mayHaveMissed({
      from: Math.min(from, held.time),
      to: until,
      senders: [held.unit, claim.unit],
      tracks: [number],
    })
  )
    return undefined;
  // No margin is below zero, so such a claim is something else.
  return claim.quality < held.quality ? undefined : qualityObservation(claim, held, true, [number]);
}

function qualityObservation(own: Report, held: Report, acted: boolean, tracks: number[]): Observation | undefined {
  const value = own.quality - held.quality;
  const { time, frame } = acted ? own : held;
  return Number.isNaN(value) ? undefined : { value, margin: 0, acted, time, frame, tracks };
}
