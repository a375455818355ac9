import type { Court } from '../../common/judge/detector.js';
import type { PictureFacts } from '../../drive/rule-sets/picture-facts.js';
import type { Sighting } from './hypothesis.js';

/** Who else may have held the track, for `unit`, when it heard a message that crossed a report of that track. */
export function crossedHolders(court: Court, unit: number, { message, time, picture }: Sighting): PictureFacts[] {
  const { knowledge, settings, vocabulary } = court;
  const track = vocabulary.dictionary.ownTrackOf(message);
  if (track === undefined) return [];
  const crossing = knowledge.crossingOf(unit);
  const reports = court.picture.history
    .of(track, time - settings.track_timeout)
    .reports.filter((report) => report.frame !== message.frame && report.time <= time + crossing);
  const crossed = reports.filter((report) => report.time >= time - crossing);
  if (crossed.length === 0) return [];
  const holders = new Set([reports.at(-crossed.length - 1)?.unit, ...crossed.map((report) => report.unit)]);
  holders.delete(picture.holder);
  return [...holders].map((holder) => ({ holder, isNew: holder === undefined }));
}
