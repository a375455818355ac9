import type { Correlation, Court } from '../judge/detector.js';
import type { Report, Track } from '../picture/track.js';
import type { Grounds } from './correlation-episode.js';
import { metres, tn } from '../verdict/wording.js';

/** The tracks within whose window a track's last two reports lay, when each was made. */
export interface Proximity {
  last: readonly Track[];
  previous: readonly Track[];
}

/** Whether the picture justified a J7.2: the other unit's last two reports must both have been inside the window. */
export function groundsFor(
  request: Correlation,
  court: Court,
  proximityOf: (track: Track) => Proximity | undefined,
): Grounds {
  const { picture, settings } = court;
  const othersTrack = (number: number): Track | undefined =>
    picture.reporters(number).find((track) => track.unit !== request.unit);
  const ownDropped = picture.find(request.unit, request.dropped);
  const own = ownDropped ?? picture.find(request.unit, request.retained);
  const otherNumber = ownDropped ? request.retained : request.dropped;
  const other = othersTrack(otherNumber);
  if (!own || !other) {
    const because = own ? `no other unit was seen to report ${tn(otherNumber)}` : 'it was not seen to report either';
    const reason = court.isWarmUp(request.time) ? 'warm-up' : 'unseen-track';
    return {
      debtor: request.unit,
      frames: own ? [own.last.frame] : [],
      flaw: { verdict: 'inconclusive', reason, because },
    };
  }

  const reports = other.reports > 1 ? [other.previous, other.last] : [other.last];
  const grounds = {
    debtor: ownDropped ? own.unit : other.unit,
    frames: [own.last, ...reports].map(({ frame }) => frame),
  };
  const premature = (because: string, from: number, senders: number[]): Grounds => {
    const absence = { from, to: request.time, senders };
    return { ...grounds, flaw: { verdict: 'fail', reason: 'premature-request', because, absence } };
  };
  const undecided = (reason: string, because: string): Grounds => ({
    ...grounds,
    flaw: { verdict: 'inconclusive', reason, because },
  });

  if (other.reports === 1) {
    const because = `${tn(other.number)} had been reported only once`;
    if (court.isWarmUp(other.last.time)) return undecided('warm-up', `${because} since the capture began`);
    // A missed first report would lie before the one that we saw.
    return premature(because, other.last.time - settings.track_timeout, [other.unit]);
  }
  if (![own.last, ...reports].every((report) => report.isKnown))
    return undecided('no-statement', 'a report states no position');

  // A report counts as inside by what the unit had said then, or by what it says now: it may know more than it had sent.
  const seen = proximityOf(other);
  const isInside = (report: Report, then: readonly Track[] | undefined): boolean => {
    return then?.includes(own) === true || picture.isWithinWindow(own.last, report);
  };
  const [previous, last] = reports;
  const outside = !isInside(last, seen?.last) ? last : !isInside(previous, seen?.previous) && previous;
  if (!outside) return grounds;
  const where = `${metres(own.last.distanceAt(outside))} from ${tn(own.number)}, outside the ${metres(settings.window)} window`;
  const from = Math.min(previous.time, own.last.time);
  return premature(`one of the last two reports of ${tn(other.number)} lay ${where}`, from, [
    other.unit,
    previous.unit,
    own.unit,
  ]);
}
