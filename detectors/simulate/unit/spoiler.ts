import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import { type Transmission, transmission } from '../../../decoders/wire/events/transmission.js';
import { J2_2, J3_2 } from '../../../decoders/wire/jseries/types.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import { relocation } from '../../common/picture/relocate.js';
import type { UnitFault } from './unit-options.js';

/** A fault that need not be constant shows in one message of its type in this many. */
const EVERY = 5;
const PPLIS_SKIPPED = 12;
const FLOOD_MESSAGES = 12_000;
const STRAY_NUMBER = 0o7777;
const JUMP = { north: 50_000, east: 0 };

/** Makes what a sound unit sends break the shipped requirements. */
export class Spoiler {
  private readonly counts = new Map<string, number>();
  private readonly latest = new Map<number, Transmission>();

  constructor(
    private readonly faults: readonly UnitFault[],
    private readonly vocabulary: Vocabulary,
  ) {}

  /** What goes out in place of `message`. */
  spoil(message: Transmission): Transmission[] {
    const { vocabulary } = this;
    const { type, unit } = message;
    const has = (fault: UnitFault): boolean => this.faults.includes(fault);
    const changed = (fields: Fields): Transmission =>
      transmission(unit, vocabulary.dictionary.encode(type, fields, message));
    const track = vocabulary.reportedTrack(message);
    const count = (this.counts.get(`${type}/${track}`) ?? 0) + 1;
    this.counts.set(`${type}/${track}`, count);
    const isDue = count % EVERY === 0;
    if (type === J2_2) {
      if (has('no-ppli') || (has('slow-ppli') && count % (2 * PPLIS_SKIPPED) >= PPLIS_SKIPPED)) return [];
      return has('flood') && count === EVERY ? new Array<Transmission>(FLOOD_MESSAGES).fill(message) : [message];
    }
    const dropped = this.latest.get(vocabulary.droppedTrack(message));
    if (dropped && has('report-after-drop')) return [message, dropped, message];
    if (type !== J3_2) return [message];
    this.latest.set(track, message);
    if (has('simulated-quality') && vocabulary.gauges(type).simulated.read(message)) return [changed({ quality: 13 })];
    if (!isDue) return [message];
    const stray = transmission(unit, vocabulary.encodeDrop(STRAY_NUMBER));
    if (has('slow-update')) return [];
    if (has('jump')) return [changed(relocation(vocabulary, message, 0, JUMP))];
    if (has('wrong-npg')) return [{ ...message, npg: 6 }];
    if (has('outside-block'))
      return [message, changed({ tn: STRAY_NUMBER, ...relocation(vocabulary, message, 0, JUMP) }), stray];
    return has('stray-drop') ? [message, stray] : [message];
  }
}
