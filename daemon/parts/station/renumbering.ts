import { at } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT } from '../../../decoders/text/dictionary/field.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { formatTrack, formatUnit, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { bytesOf, wordsIn } from '../../../decoders/wire/jseries/words.js';
import { plural } from '../../base/terminal.js';

/** Gives units and tracks other numbers. A unit's number is also a track number, so one table serves both. */
export class Renumbering {
  private readonly used = new Set<string>();
  /** The new numbers that the recording has for something else. */
  private readonly clashes = new Set<string>();
  private readonly targets: Set<string>;
  private unreadable = 0;

  /** `numbers` are as they are written, from old to new. */
  constructor(
    private readonly numbers: ReadonlyMap<string, string>,
    private readonly dictionary: Dictionary,
  ) {
    this.targets = new Set(numbers.values());
  }

  get warnings(): string[] {
    const unused = [...this.numbers.keys()].filter((old) => !this.used.has(old));
    return [
      ...unused.map((old) => `--map: no message that was sent is from ${old} or names it`),
      ...[...this.clashes].map((number) => `--map: the recording has a ${number} of its own, so two were sent as one`),
      ...(this.unreadable > 0
        ? [`--map: ${plural(this.unreadable, 'message')} had no layout, so any track numbers in them stayed`]
        : []),
    ];
  }

  unit(unit: number): number {
    const number = this.numbers.size > 0 ? this.lookUp(formatUnit(unit)) : undefined;
    return number === undefined ? unit : at(`--map ${formatUnit(unit)}=${number}`, () => parseUnit(number));
  }

  message(message: JMessage): Transmission {
    const words = wordsIn(Buffer.from(bytesOf(message)));
    const layout = this.dictionary.layoutOf(message);
    if (!layout && this.numbers.size > 0) this.unreadable += 1;
    for (const field of (this.numbers.size > 0 && layout?.tracks) || []) {
      const raw = field.raw(message);
      const number = raw === ABSENT || raw === field.none ? undefined : this.lookUp(formatTrack(raw));
      if (number !== undefined) at('--map', () => field.put(words, number));
    }
    const { npg, net, serial } = message;
    return { ...words, unit: this.unit(message.unit), npg, net, serial };
  }

  private lookUp(old: string): string | undefined {
    const number = this.numbers.get(old);
    if (number !== undefined) this.used.add(old);
    else if (this.targets.has(old)) this.clashes.add(old);
    return number;
  }
}
