import { SECOND } from '../../../decoders/common/quantity.js';
import type { Radio } from '../../../decoders/wire/events/carrier.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { isParticipantReport } from '../../../decoders/wire/jseries/types.js';
import { fixOf, type Vocabulary } from '../../../detectors/common/picture/vocabulary.js';

const HEARTBEAT = 2 * SECOND;

/** Describes the radio of each unit that sends on a DIS link: before its first message, as a heartbeat, and on leaving. */
export class Radios {
  nextTime = Infinity;
  private readonly radios = new Map<number, Radio>();
  private readonly described = new Set<number>();

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly describe: (radio: Radio) => void,
  ) {}

  before(message: Transmission, time: number): void {
    const { unit } = message;
    const radio = this.radios.get(unit) ?? { unit, isOn: true };
    this.radios.set(unit, radio);
    if (isParticipantReport(message.type)) radio.antenna = fixOf(this.vocabulary, message, time) ?? radio.antenna;
    if (this.described.size < this.described.add(unit).size) this.describe(radio);
    this.nextTime = Math.min(this.nextTime, time + HEARTBEAT);
  }

  /** For a receiver that has only now come: each radio is described again before its next message. */
  introduce(): void {
    this.described.clear();
  }

  beat(time: number): void {
    if (time < this.nextTime) return;
    for (const radio of this.radios.values()) this.describe(radio);
    this.nextTime = this.radios.size > 0 ? time + HEARTBEAT : Infinity;
  }

  switchOff(units: Iterable<number> = this.radios.keys()): void {
    for (const unit of units) {
      const radio = this.radios.get(unit);
      if (radio) this.describe({ ...radio, isOn: false });
      this.radios.delete(unit);
      this.described.delete(unit);
    }
  }
}
