import { followingWords, FORMAT, WORD_BYTES } from '../jseries/words.js';
import type { Fault } from './anomalies.js';
import { anomalyAt, type Emit } from './events.js';
import { type Envelope, messageAt } from './message.js';
import type { Stamp } from './stamp.js';

/** Groups the J-words in `bytes[start..end]` into messages. */
export function splitMessages(
  stamp: Stamp,
  envelope: Envelope,
  bytes: Buffer,
  start: number,
  end: number,
  emit: Emit,
): void {
  for (let at = start; at < end;) {
    let next = at + WORD_BYTES;
    while (next < end && isFollower(bytes[next])) next += WORD_BYTES;
    const present = (next - at) / WORD_BYTES - 1;
    const promised = followingWords(bytes, at);
    let fault: Fault | undefined;
    if (isFollower(bytes[at])) {
      fault = { name: 'jword.orphan', detail: `${present + 1} J-words have no initial word before them` };
    } else if ((bytes[at] & 3) !== FORMAT.initial) {
      fault = { name: 'jword.format', detail: 'a J-word has the undefined format 3' };
    } else if (present < promised) {
      fault = {
        name: 'jword.length',
        detail: `an initial word promises ${promised} more words, but ${present} follow`,
      };
    } else {
      emit(messageAt(stamp, envelope, bytes, at, promised + 1));
      next = at + (promised + 1) * WORD_BYTES;
    }
    if (fault) emit(anomalyAt(stamp, { ...fault, units: [envelope.unit], messages: present + 1 }));
    at = next;
  }
}

function isFollower(firstByte: number): boolean {
  return (firstByte & 3) === FORMAT.continuation || (firstByte & 3) === FORMAT.extension;
}
