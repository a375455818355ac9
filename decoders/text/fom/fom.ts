import { at, InputError, unknownName } from '../../common/input-error.js';
import { arrayCodec } from './arrays.js';
import type { Codec, HlaValue } from './codec.js';
import { type Datatype, PREDEFINED } from './datatypes.js';
import { type Field, recordCodec, variantCodec } from './records.js';
import { basicCodec, enumeratedCodec } from './scalars.js';

const MAX_NESTING = 40;
const CHARACTERS = new Map<string, Codec['packing']>([
  ['HLAASCIIchar', 'ascii'],
  ['HLAunicodeChar', 'unicode'],
]);

export interface FomClass {
  /** From the root, with dots. */
  name: string;
  kind: 'object' | 'interaction';
  /** The datatypes of its own attributes or parameters. */
  members: Map<string, { type: string; place?: string }>;
}

/** An object model: the classes and datatypes of its modules together. */
export class Fom {
  readonly classes = new Map<string, FomClass>();
  readonly datatypes = new Map<string, Datatype>(PREDEFINED);
  private readonly codecs = new Map<string, Codec>();

  /** A module repeats the classes above its own, so one class may be declared several times. */
  declare(name: string, kind: FomClass['kind']): FomClass {
    const declared = this.classes.get(name) ?? { name, kind, members: new Map() };
    this.classes.set(name, declared);
    return declared;
  }

  /** Those whose name is `name`, or ends with it. */
  classesCalled(name: string): FomClass[] {
    return [...this.classes.values()].filter((one) => `.${one.name}`.endsWith(`.${name}`));
  }

  find(name: string): FomClass {
    const [found, another] = this.classesCalled(name);
    if (another) throw new InputError(`"${name}" may be ${found.name} or ${another.name}; give more of its name`);
    if (found) return found;
    const parts = name.split('.').length;
    const known = [...this.classes.keys()].map((whole) => whole.split('.').slice(-parts).join('.'));
    throw unknownName('class', name, known);
  }

  /** A codec for each of its attributes or parameters, the inherited ones first. */
  membersOf({ name }: FomClass): Field[] {
    const parts = name.split('.');
    const members = parts.flatMap((_, depth) => [
      ...(this.classes.get(parts.slice(0, depth + 1).join('.'))?.members ?? []),
    ]);
    return [...new Map(members)].map(([member, { type, place }]) => [
      member,
      at(`${place}: ${member}`, () => this.codecOf(type)),
    ]);
  }

  /** `within` are the datatypes whose codecs wait for this one. */
  codecOf(name: string, within: readonly string[] = []): Codec {
    const known = this.codecs.get(name);
    if (known) return known;
    const type = this.datatypes.get(name);
    if (!type)
      throw new InputError(`${unknownName('datatype', name, this.datatypes.keys()).message}. Is a module missing?`);
    if (within.includes(name)) throw new InputError(`${name} contains itself`);
    if (within.length > MAX_NESTING) throw new InputError(`datatypes nest over ${MAX_NESTING} deep`);
    const built = at(type.place ? `${name} (${type.place})` : name, () =>
      this.build(type, (other) => this.codecOf(other, [...within, name])),
    );
    const codec = { ...built, packing: CHARACTERS.get(name) ?? built.packing };
    this.codecs.set(name, codec);
    return codec;
  }

  private build(type: Datatype, codecOf: (name: string) => Codec): Codec {
    if (type.kind === 'basic') return basicCodec(type);
    if (type.kind === 'simple') return codecOf(type.of);
    if (type.kind === 'enumerated') return enumeratedCodec(codecOf(type.of), type.enumerators);
    if (type.kind === 'array') return arrayCodec(codecOf(type.of), type.cardinality, type.encoding);
    const encoding = type.kind === 'record' ? 'HLAfixedRecord' : 'HLAvariantRecord';
    if (type.encoding !== encoding) throw new InputError(`the encoding ${type.encoding} is not read, only ${encoding}`);
    if (type.kind === 'record') return recordCodec(type.fields.map(([name, of]) => [name, codecOf(of)]));

    const discriminant: Field = [type.discriminant, codecOf(type.of)];
    const enumeration = this.datatypes.get(type.of);
    if (enumeration?.kind !== 'enumerated') throw new InputError(`its discriminant, ${type.of}, is not enumerated`);
    const values = new Map(enumeration.enumerators);
    const choices = type.alternatives.map(({ enumerators, name, type: of }) => ({
      values: valuesOf(enumerators, enumeration.enumerators),
      field: of === 'NA' ? undefined : ([name, codecOf(of)] satisfies Field),
    }));
    const choose = (given: HlaValue): Field | undefined => {
      const value = Number(typeof given === 'string' ? values.get(given) : given);
      return (choices.find(({ values }) => values?.includes(value)) ?? choices.find(({ values }) => !values))?.field;
    };
    const alternatives = choices.flatMap(({ field }) => (field ? [field] : []));
    return variantCodec(discriminant, alternatives, choose);
  }
}

/** Undefined for `HLAother`. A range goes by the order in which the enumerators are declared. */
function valuesOf(list: string, enumerators: readonly [string, number][]): number[] | undefined {
  if (list === 'HLAother') return undefined;
  const names = enumerators.map(([name]) => name);
  return list.split(',').flatMap((item) => {
    const ends = item.replace(/[[\]\s]/g, '').split('..');
    const stray = ends.find((name) => !names.includes(name));
    if (stray !== undefined) throw unknownName('enumerator', stray, names);
    return enumerators
      .slice(names.indexOf(ends[0]), names.lastIndexOf(ends.at(-1) ?? '') + 1)
      .map(([, value]) => value);
  });
}
