import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { type Binding, compileCondition } from '../../../decoders/text/expression/compile.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import { kindOf, type Value, valueOf } from '../../../decoders/text/expression/value.js';
import { isSurveillance } from '../../../decoders/wire/jseries/types.js';
import type { TypedWords } from '../../../decoders/wire/jseries/words.js';
import { at, unknownName } from '../../../decoders/common/input-error.js';
import { LIMIT_NAMES, limitNamed, type Settings, settingValue } from '../settings/settings.js';

export type FieldValues = Readonly<Record<string, Value>>;

/** Two tracks as `correlate_when` sees them. */
interface TrackPair {
  local: FieldValues;
  remote: FieldValues;
  /** Metres. */
  distance: number;
}

const SIDES = ['local', 'remote'] as const;

/** The setting `correlate_when`: what two tracks inside the window must also meet to be a pair. */
export class PairCondition {
  /** The fields that it reads, of either track. */
  readonly fieldNames: string[] = [];
  readonly holds: (pair: TrackPair) => boolean;

  /** Undefined when the setting is off. */
  static of(settings: Settings, dictionary: Dictionary): PairCondition | undefined {
    const text = settings.correlate_when;
    return text === undefined ? undefined : at('correlate_when', () => new PairCondition(text, settings, dictionary));
  }

  private constructor(
    readonly text: string,
    private readonly settings: Settings,
    private readonly dictionary: Dictionary,
  ) {
    this.holds = compileCondition(parseExpression(text), {
      resolve: (word) => this.resolve(word),
      names: () => this.names(),
    });
  }

  read(report: TypedWords): FieldValues {
    const layout = this.dictionary.layoutOf(report);
    return Object.fromEntries(this.fieldNames.map((name) => [name, valueOf(layout?.named(name) ?? [], report)]));
  }

  private get layouts(): Dictionary['layouts'] {
    return this.dictionary.layouts.filter(({ type }) => isSurveillance(type));
  }

  private names(): string[] {
    const fields = this.layouts.flatMap(({ spellings: names }) =>
      SIDES.flatMap((side) => names.map((name) => `${side}.${name}`)),
    );
    return ['distance', ...fields, ...LIMIT_NAMES.map((name) => `$${name}`)];
  }

  private resolve(word: string): Binding<TrackPair> | undefined {
    if (word === 'distance') return { read: ({ distance }) => distance, samples: [0] };
    const limit = limitNamed(word);
    if (limit) return { read: () => settingValue(this.settings, limit), samples: [0] };
    const side = SIDES.find((candidate) => word.startsWith(`${candidate}.`));
    if (!side) return undefined;
    const name = word.slice(side.length + 1);
    const fields = this.layouts.flatMap((layout) => layout.named(name));
    // Taken for plain text, a misspelt field would make the condition false of every pair.
    if (fields.length === 0) throw unknownName('field', word, this.names());
    if (!this.fieldNames.includes(name)) this.fieldNames.push(name);
    return { read: (pair) => pair[side][name], ...kindOf(fields) };
  }
}
