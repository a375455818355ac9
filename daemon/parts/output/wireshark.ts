import { readFileSync } from 'node:fs';
import { printable } from '../../../decoders/common/encoding.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Field } from '../../../decoders/text/dictionary/field.js';
import type { Layout } from '../../../decoders/text/dictionary/layout.js';
import { formatType, nameOfType } from '../../../decoders/wire/jseries/types.js';
import { shippedPath } from '../../base/text-file.js';

const BRIEF_FIELDS = ['quality', 'action'];
const INT32 = 2 ** 31;

type Lua = string | number | boolean | undefined | readonly Lua[] | { [key: string]: Lua };
type Named = [least: number, most: number, name: string];

/** One field as Wireshark has it. The rows of a dictionary that share a name share one. */
type Column = { key: string; title: string; unit: string; kind: string };

/** A Wireshark plugin: the dictionary as data, and then the dissector that reads it. */
export function wiresharkPlugin(dictionary: Dictionary): string {
  const columns: Column[] = [];
  const layouts = dictionary.layouts.map((layout) => `  [${layout.type + 1}] = ${asLua(fieldsOf(layout, columns))},\n`);
  const names = Array.from({ length: 256 }, (_, type) => nameOfType(type));
  return [
    '-- A Wireshark plugin, written by "jverdict wireshark".',
    '-- It holds the field layouts of the dictionary, so treat it as you treat that.',
    `local COLUMNS = {\n${columns.map((column) => `  ${asLua(column)},\n`).join('')}}`,
    `local LAYOUTS = {\n${layouts.join('')}}`,
    `local NAMES = ${asLua(names)}\n`,
    readFileSync(shippedPath('daemon/parts/output/dissector.lua'), 'utf8'),
  ].join('\n');
}

function fieldsOf(layout: Layout, columns: Column[]): Lua {
  const prefix = `jverdict.${formatType(layout.type).toLowerCase().replace('.', '_')}.`;
  const indexes = new Map<string, number>();
  const keys = new Set<string>();
  const columnOf = (name: string, fields: readonly Field[]): number => {
    if (indexes.has(name)) return indexes.get(name) ?? 0;
    const stem =
      prefix +
      (name
        .toLowerCase()
        .match(/[a-z\d]+/g)
        ?.join('_') ?? 'field');
    let key = stem;
    for (let copy = 2; keys.has(key); copy++) key = `${stem}_${copy}`;
    keys.add(key);
    indexes.set(name, columns.push(describeColumn(key, name, fields)));
    return columns.length;
  };
  // The lab's own names come first, so that a role never takes the key of one.
  for (const name of layout.names)
    columnOf(
      name,
      layout.fields.filter(({ label }) => label === name),
    );
  const all = [...new Set([...layout.all, ...layout.all.flatMap(({ when }) => when?.field ?? [])])];
  return all.map((field) => {
    const { type, name, label, width, scale, offset, none, required, when, rounding, spelling } = field;
    const isShown = layout.fields.includes(field);
    return {
      ...{ type, width, scale, offset, none, required, rounding, label: printable(label), unit: printable(field.unit) },
      column: isShown ? indexes.get(label) : undefined,
      role: isShown && !layout.names.includes(name) ? columnOf(name, layout.named(name)) : undefined,
      is_brief: type === 'track' || BRIEF_FIELDS.includes(name) || undefined,
      pieces: field.pieces.map(({ slot, start, bits, shift }) => [slot, start, bits, shift]),
      when: when && all.indexOf(when.field) + 1,
      values: when?.values.list,
      names: type === 'enum' ? namesOf(field) : undefined,
      size: spelling?.size,
      alphabet: spelling?.alphabet,
    };
  });
}

function describeColumn(key: string, name: string, fields: readonly Field[]): Column {
  const [first] = fields;
  const unit = fields.every((field) => field.unit === first.unit) ? printable(first.unit) : '';
  const isNumber = fields.every(({ type }) => type === 'int' || type === 'uint');
  const isWhole = fields.every(
    ({ scale, offset, width }) =>
      Number.isInteger(scale) && Number.isInteger(offset) && Math.abs(scale) * 2 ** width + Math.abs(offset) < INT32,
  );
  const isFlag = fields.every(({ type }) => type === 'bool');
  // An enum is text too, since Wireshark cannot filter on the name of a range of values.
  const kind = isNumber ? (isWhole ? 'int32' : 'double') : isFlag ? 'bool' : 'string';
  return { key, title: `${printable(name)}${unit && ` (${unit})`}`, unit, kind };
}

function namesOf({ values }: Field): Named[] {
  return values.entries.flatMap(({ ranges, name }) =>
    ranges.list.map(([least, most]): Named => [least, most, printable(name)]),
  );
}

/** Text is written byte by byte, so that nothing in it can end the string. */
function asLua(value: Lua): string {
  if (typeof value === 'string') {
    const escape = (byte: string): string => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`;
    return `"${Buffer.from(value)
      .toString('latin1')
      .replace(/[^\w .,/()-]/g, escape)}"`;
  }
  if (typeof value !== 'object') return String(value ?? 'nil');
  if (Array.isArray(value)) return `{${value.map(asLua).join(', ')}}`;
  const entries = Object.entries(value).filter(([, one]) => one !== undefined);
  return `{${entries.map(([key, one]) => `${key} = ${asLua(one)}`).join(', ')}}`;
}
