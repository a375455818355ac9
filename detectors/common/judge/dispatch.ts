import type { JMessage } from '../../../decoders/wire/events/message.js';
import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import { isParticipantReport, J7_0, J7_2 } from '../../../decoders/wire/jseries/types.js';
import type { Court, Watcher } from './detector.js';

/** Tells the picture and each watcher what a message is: a report, a J7.2, a drop, or none of those. */
export function dispatch(
  message: JMessage,
  time: number,
  watchers: readonly Watcher[],
  { knowledge, picture, vocabulary, truth }: Pick<Court, 'knowledge' | 'picture' | 'vocabulary' | 'truth'>,
): void {
  const { unit, frame, type } = message;
  if (message.transport === 'simple') knowledge.presence.count(message, time);
  knowledge.slots.hear(unit, time, type === J7_2 || type === J7_0);
  const track = message.copy === 'forwarded' ? NaN : vocabulary.reportedTrack(message);
  if (truth.isWanted && !Number.isNaN(track)) truth.report(message, track & MAX_TRACK, time);
  for (const watcher of watchers) watcher.message?.(message);
  if (type === J7_2 || type === J7_0) knowledge.nearMisses.note(message, time);
  if (type === J7_2) {
    const pair = vocabulary.correlation(message);
    if (!pair) return;
    const request = { unit, time, frame, ...pair };
    knowledge.habits.unaskedDrop.noteOccasion(unit);
    picture.correlation(request);
    for (const watcher of watchers) watcher.correlation?.(request);
  } else if (type === J7_0) {
    const drop = { unit, time, frame, track: vocabulary.droppedTrack(message) };
    if (Number.isNaN(drop.track)) return;
    knowledge.habits.silentEnd.noteOccasion(unit);
    for (const watcher of watchers) watcher.drop?.(drop);
    picture.drop(drop);
  } else if (isParticipantReport(type)) {
    knowledge.noteAnnouncement(unit, type, frame);
  } else if (!Number.isNaN(track)) {
    picture.report(message, track & MAX_TRACK, time);
  }
}
