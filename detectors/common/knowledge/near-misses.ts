import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatType, J7_0, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Picture } from '../picture/picture.js';
import type { Vocabulary } from '../picture/vocabulary.js';
import type { Finding } from '../verdict/verdict.js';
import { tn } from '../verdict/wording.js';

const KEPT_PER_UNIT = 256;

interface Sent {
  type: TypeCode;
  time: number;
  frame: number;
  tracks: number[];
  /** Whether it names a track that is not being reported. */
  isStray: boolean;
  isDrop: boolean;
}

/** Each unit's latest J7.0s and J7.2s. One that it sent in place of the one it owed points to a wrong number, or a wrong layout. */
export class NearMisses {
  private readonly byUnit = new Map<number, Sent[]>();

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly picture: Picture,
  ) {}

  note(message: JMessage, time: number): void {
    const { type, frame, unit } = message;
    const tracks = this.vocabulary.dictionary.tracksOf(message);
    const isStray = tracks.some((track) => !this.picture.holderOf(track));
    const sent = this.byUnit.get(unit) ?? [];
    sent.push({ type, time, frame, tracks, isStray, isDrop: !Number.isNaN(this.vocabulary.droppedTrack(message)) });
    this.byUnit.set(unit, sent.length > 2 * KEPT_PER_UNIT ? sent.slice(-KEPT_PER_UNIT) : sent);
  }

  /** `finding`, with any message of `type` that its unit sent in time, and that names its tracks or none that is reported. */
  addTo<F extends Finding>(finding: F, type: TypeCode, from: number): F {
    const all = this.byUnit.get(finding.unit) ?? [];
    const sent = all
      .slice(all.findLastIndex(({ time }) => time < from) + 1)
      .filter((one) => one.type === type && one.time <= finding.time);
    const nearest =
      sent.find(({ tracks }) => tracks.some((track) => finding.tracks.includes(track))) ??
      sent.find(({ isStray, tracks }) => isStray || tracks.length === 0);
    if (!nearest) return finding;
    const tracks = nearest.tracks.length > 0 ? ` for ${nearest.tracks.map(tn).join(' and ')}` : '';
    const what = `${formatType(type)}${tracks}${type === J7_0 && !nearest.isDrop ? ' that is no drop' : ''}`;
    const detail = `${finding.detail.slice(0, -1)}; in that time it did send a ${what} (frame ${nearest.frame}).`;
    return Object.assign(finding, { detail, frames: [...finding.frames, nearest.frame] });
  }
}
