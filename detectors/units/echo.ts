import type { Fields } from '../../decoders/dictionary/layout.js';
import { MAX_TRACK } from '../../decoders/jseries/numbers.js';
import { J3_2 } from '../../decoders/jseries/types.js';

import { type Transmission, transmission } from '../../decoders/traffic/encoder.js';
import { Planner, type Task } from '../devs/planner.js';
import type { Settings } from '../verdict/settings.js';
import type { Vocabulary } from '../picture/vocabulary.js';
import { LINK_PORTS } from './hosting.js';
import { type Offset, relocation } from './relocate.js';

/** Marks each echo, in SIMPLE's loopback id or the DIS serial number, so that no echo is echoed. */
export const ECHO_MARK = 0xec40;

export interface EchoOptions {
  unit: number;
  /** The units whose tracks are echoed. */
  sources: readonly number[];
  firstTrack: number;
  trackCount: number;
  offset: Offset;
  delay: number;
  quality?: { value: number; isChange: boolean };
  /** Told once each time the range of numbers has run out. */
  onExhausted?: () => void;
}

interface Echoed {
  number: number;
  heardAt: number;
  timeout: Task | undefined;
}

/** Sends each J3.2 of the source units again, under our unit and a track number of our own. */
export class Echo extends Planner<Transmission, Transmission> {
  /** By source unit and track. */
  private readonly echoed = new Map<number, Echoed>();
  private readonly ours = new Set<number>();
  /** Numbers in our range that others have been heard to use. */
  private readonly taken = new Set<number>();
  private nextIndex = 0;
  private isExhausted = false;

  constructor(
    private readonly options: EchoOptions,
    private readonly vocabulary: Vocabulary,
    private readonly settings: Settings,
  ) {
    super('echo', LINK_PORTS);
  }

  protected receive(message: Transmission): void {
    const { sources, firstTrack, trackCount } = this.options;
    const reported = this.vocabulary.reportedTrack(message);
    if (reported >= firstTrack && reported < firstTrack + trackCount) this.taken.add(reported);
    if (message.serial === ECHO_MARK || !sources.includes(message.unit)) return;
    const keyOf = (track: number): number => message.unit * (MAX_TRACK + 1) + track;
    // A source that takes one of our numbers over must not get an echo of an echo.
    if (message.type === J3_2 && reported >= 0 && !this.ours.has(reported)) this.echo(keyOf(reported), message);
    else this.drop(keyOf(this.vocabulary.droppedTrack(message)));
  }

  private echo(key: number, report: Transmission): void {
    const echoed = this.echoed.get(key) ?? this.allocate(key);
    if (!echoed) return;
    const { delay, offset } = this.options;
    echoed.heardAt = this.now;
    if (!echoed.timeout) this.watch(key, echoed);
    const changes = Object.assign(relocation(this.vocabulary, report, delay, offset), this.qualityOf(report));
    changes.tn = echoed.number;
    this.transmit(this.vocabulary.dictionary.encode(J3_2, changes, report));
  }

  /** One timer for each track, set anew when it runs out rather than at each report. */
  private watch(key: number, echoed: Echoed): void {
    const left = echoed.heardAt + this.settings.track_timeout - this.now;
    if (left > 0) echoed.timeout = this.plan(left, () => this.watch(key, echoed));
    else this.drop(key);
  }

  private drop(key: number): void {
    const echoed = this.echoed.get(key);
    if (!echoed) return;
    this.cancel(echoed.timeout);
    this.echoed.delete(key);
    this.ours.delete(echoed.number);
    this.isExhausted = false;
    this.transmit(this.vocabulary.encodeDrop(echoed.number));
  }

  /** Goes round the range, so that a dropped number rests before it is used again. */
  private allocate(key: number): Echoed | undefined {
    const { firstTrack, trackCount, onExhausted } = this.options;
    for (let tried = 0; tried < trackCount && !this.isExhausted; tried++) {
      const number = firstTrack + (this.nextIndex++ % trackCount);
      if (this.ours.has(number) || this.taken.has(number)) continue;
      const echoed = { number, heardAt: this.now, timeout: undefined };
      this.ours.add(number);
      this.echoed.set(key, echoed);
      return echoed;
    }
    if (!this.isExhausted) onExhausted?.();
    this.isExhausted = true;
    return undefined;
  }

  private qualityOf(report: Transmission): Fields {
    const { quality } = this.options;
    const field = quality && this.vocabulary.dictionary.require(J3_2).named('quality').at(0);
    const value = quality?.isChange
      ? this.vocabulary.gauges(J3_2).quality.read(report) + quality.value
      : quality?.value;
    if (!field || value === undefined || Number.isNaN(value)) return {};
    const top = 2 ** field.width - 1;
    return {
      quality: Math.max(
        field.number(field.none === 0 ? 1 : 0),
        Math.min(value, field.number(field.none === top ? top - 1 : top)),
      ),
    };
  }

  private transmit(words: Buffer): void {
    const message = transmission(this.options.unit, words, { serial: ECHO_MARK });
    if (this.options.delay === 0) this.emit(message);
    else this.plan(this.options.delay, () => this.emit(message));
  }
}
