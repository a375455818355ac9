import { formatType, type TypeCode } from '../../wire/jseries/types.js';
import { blankWord, type TypedWords, type Words } from '../../wire/jseries/words.js';
import { InputError } from '../../common/input-error.js';
import { ABSENT } from './field.js';
import type { Fields, Layout } from './layout.js';

/** The field layouts of some message types. Make one with `parseDictionary` or `labDictionary`. */
export class Dictionary {
  private readonly byType = new Array<Layout | undefined>(256).fill(undefined);

  constructor(
    readonly name: string,
    /** The CSV text that it was read from. */
    readonly source: string,
    readonly layouts: readonly Layout[],
    /** What in the file was passed over or guessed. */
    readonly warnings: readonly string[] = [],
  ) {
    for (const layout of layouts) this.byType[layout.type] = layout;
  }

  /** @internal */
  withLayouts(layouts: readonly Layout[]): Dictionary {
    return new Dictionary(this.name, this.source, layouts);
  }

  layout(type: TypeCode): Layout | undefined {
    return this.byType[type];
  }

  /** Like `layout`, but a type that has none is the user's error. */
  require(type: TypeCode): Layout {
    const layout = this.byType[type];
    if (!layout) throw new InputError(`the dictionary ${this.name} has no layout for ${formatType(type)}`);
    return layout;
  }

  /** The layout of the message's type, if the message has its consts. */
  layoutOf(message: TypedWords): Layout | undefined {
    const layout = this.byType[message.type];
    return layout?.fits(message) ? layout : undefined;
  }

  /** The message's fields, or null when no layout fits it. */
  decode(message: TypedWords): Fields | null {
    return this.layoutOf(message)?.decode(message) ?? null;
  }

  /**
   * The words of a new message, or of a changed copy of `original`.
   *
   * @example dictionary.encode(parseType('J7.0'), { tn: '03000', action: 0 })
   */
  encode(type: TypeCode, values: Readonly<Fields>, original?: Words): Buffer {
    if (!this.byType[type] && !original && Object.keys(values).length === 0) return blankWord(0, type);
    return this.require(type).encode(values, original);
  }

  /** @internal The track that a message is about. */
  ownTrackOf(message: TypedWords): number | undefined {
    for (const field of this.layoutOf(message)?.ownTrack ?? []) {
      const raw = field.raw(message);
      if (raw !== ABSENT && raw !== field.none) return raw;
    }
    return undefined;
  }

  /** Every track number that the message names, in the order of its fields. */
  tracksOf(message: TypedWords): number[] {
    const tracks: number[] = [];
    for (const field of this.layoutOf(message)?.tracks ?? []) {
      const raw = field.raw(message);
      if (raw !== ABSENT && raw !== field.none) tracks.push(raw);
    }
    return tracks;
  }
}
