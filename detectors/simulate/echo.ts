import type { Fields } from '../../decoders/text/dictionary/layout.js';
import { type Transmission, transmission } from '../../decoders/wire/events/transmission.js';
import { MAX_TRACK } from '../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../decoders/wire/jseries/types.js';
import { Planner, type Task } from '../common/devs/planner.js';
import type { Vocabulary } from '../common/picture/vocabulary.js';
import type { Settings } from '../common/settings/settings.js';
import { LINK_PORTS } from '../common/judge/hosting.js';
import { type Offset, relocation } from '../common/picture/relocate.js';

/** Marks each echo, in SIMPLE's loopback id or the DIS serial number, so that no echo is echoed. */
const ECHO_MARK = 0xec40;

export interface EchoOptions {
  /** The words of our PPLI. */
  ppli?: Buffer;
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
  readonly stop = this.input<void>('stop');
  /** By source unit and track. */
  private readonly echoed = new Map<number, Echoed>();
  private readonly ours = new Set<number>();
  /** The numbers in our range that another unit reports, and when it last did. */
  private readonly taken = new Map<number, { unit: number; time: number }>();
  private readonly delayed = new Set<Task>();
  private nextIndex = 0;
  /** While the range has run out, no number comes free before this unless one is dropped. */
  private exhaustedUntil = -Infinity;
  private isExhausted = false;
  private isLeaving = false;

  constructor(
    private readonly options: EchoOptions,
    private readonly vocabulary: Vocabulary,
    private readonly settings: Settings,
  ) {
    super('echo', LINK_PORTS);
  }

  /** Drops every track, so that the numbers are free for whatever they name next, and echoes no more. */
  private leave(): void {
    this.isLeaving = true;
    for (const task of this.delayed) {
      this.cancel(task);
      task.action();
    }
    for (const key of [...this.echoed.keys()]) this.drop(key);
  }

  override external(): void {
    super.external();
    if (this.stop.bag.length > 0) this.leave();
  }

  protected receive(message: Transmission): void {
    if (this.isLeaving) return;
    const { sources } = this.options;
    const reported = this.vocabulary.reportedTrack(message);
    this.noteOthersUse(message, reported);
    if (message.serial === ECHO_MARK || !sources.includes(message.unit)) return;
    const keyOf = (track: number): number => message.unit * (MAX_TRACK + 1) + track;
    // A source that takes one of our numbers over must not get an echo of an echo.
    if (message.type === J3_2 && reported >= 0 && !this.ours.has(reported)) this.echo(keyOf(reported), message);
    else this.drop(keyOf(this.vocabulary.droppedTrack(message)));
  }

  private noteOthersUse(message: Transmission, reported: number): void {
    const { firstTrack, trackCount } = this.options;
    const { unit } = message;
    if (reported >= firstTrack && reported < firstTrack + trackCount)
      this.taken.set(reported, { unit, time: this.now });
    const dropped = this.vocabulary.droppedTrack(message);
    if (this.taken.get(dropped)?.unit === unit && this.taken.delete(dropped)) this.exhaustedUntil = -Infinity;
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
    this.exhaustedUntil = -Infinity;
    this.transmit(this.vocabulary.encodeDrop(echoed.number));
  }

  /** Goes round the range, so that a dropped number rests before it is used again. */
  private allocate(key: number): Echoed | undefined {
    const { firstTrack, trackCount, onExhausted } = this.options;
    if (this.now <= this.exhaustedUntil) return undefined;
    const freeAt = (number: number): number =>
      (this.taken.get(number)?.time ?? -Infinity) + this.settings.track_timeout;
    for (let tried = 0; tried < trackCount; tried++) {
      const number = firstTrack + (this.nextIndex++ % trackCount);
      if (this.ours.has(number) || this.now <= freeAt(number)) continue;
      this.taken.delete(number);
      this.isExhausted = false;
      const echoed = { number, heardAt: this.now, timeout: undefined };
      this.ours.add(number);
      this.echoed.set(key, echoed);
      return echoed;
    }
    if (!this.isExhausted) onExhausted?.();
    this.isExhausted = true;
    const theirs = [...this.taken.keys()].filter((number) => !this.ours.has(number));
    this.exhaustedUntil = theirs.reduce((first, number) => Math.min(first, freeAt(number)), Infinity);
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
    if (this.options.delay === 0 || this.isLeaving) return this.emit(message);
    const task = this.plan(this.options.delay, () => {
      this.delayed.delete(task);
      this.emit(message);
    });
    this.delayed.add(task);
  }
}
