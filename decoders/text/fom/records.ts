import { at, InputError, unknownName } from '../../common/input-error.js';
import { type Codec, type HlaValue, type HlaValues, notA } from './codec.js';
import type { Writer } from './cursor.js';

export type Field = [name: string, codec: Codec];

export function recordCodec(fields: readonly Field[]): Codec {
  return {
    boundary: Math.max(1, ...fields.map(([, { boundary }]) => boundary)),
    read(reader) {
      const entries: [string, HlaValue][] = [];
      for (const [name, codec] of fields) {
        reader.align(codec.boundary);
        const value = codec.read(reader);
        if (!codec.isPadding) entries.push([name, value]);
      }
      return Object.fromEntries(entries);
    },
    write(writer, value) {
      const values = withOnly(fields, value);
      for (const field of fields) writeField(writer, field, values);
    },
  };
}

/** Its value has the discriminant, and the one alternative that goes with it, each under its own name. */
export function variantCodec(
  discriminant: Field,
  alternatives: readonly Field[],
  choose: (value: HlaValue) => Field | undefined,
): Codec {
  const [name, codec] = discriminant;
  const widest = Math.max(1, ...alternatives.map(([, { boundary }]) => boundary));
  return {
    boundary: Math.max(codec.boundary, widest),
    mayBePadded: true,
    read(reader) {
      const which = codec.read(reader);
      const chosen = choose(which);
      if (!chosen) return { [name]: which };
      reader.align(widest);
      return { [name]: which, [chosen[0]]: chosen[1].read(reader) };
    },
    write(writer, value) {
      const values = withOnly([discriminant, ...alternatives], value);
      writeField(writer, discriminant, values);
      const chosen = choose(values[name]);
      withOnly(chosen ? [discriminant, chosen] : [discriminant], value);
      if (!chosen) return;
      writer.align(widest);
      writeField(writer, chosen, values);
    },
  };
}

function withOnly(fields: readonly Field[], value: HlaValue): HlaValues {
  if (typeof value !== 'object' || Array.isArray(value) || value instanceof Uint8Array) throw notA('a record', value);
  const names = fields.map(([name]) => name);
  const stray = Object.keys(value).find((name) => !names.includes(name));
  if (stray !== undefined) throw unknownName('field', stray, names);
  return value;
}

function writeField(writer: Writer, [name, codec]: Field, values: HlaValues): void {
  if (!Object.hasOwn(values, name) && !codec.isPadding) throw new InputError(`${name} is missing`);
  writer.align(codec.boundary);
  at(name, () => codec.write(writer, values[name]));
}
