import { at, InputError } from '../../../decoders/common/input-error.js';
import { stemOf } from '../../../decoders/common/file-name.js';
import { unitSymbol } from '../../../decoders/common/unit-names.js';
import { type Columns, findHeader } from '../../../decoders/text/document/header.js';
import { readTable, type TableRow } from '../../../decoders/text/document/table.js';
import { type Document, isMapping, type Mapping, type Path, type Tree } from '../../../decoders/text/document/tree.js';
import type { LookupTable } from '../../../decoders/text/expression/lookup.js';
import { columnName } from '../../../decoders/text/expression/parse.js';

const MAX_TABLE_ROWS = 100_000;
const LOOKUP = /([\p{L}\p{N}_]+)\s*\((?:[^()]|\([^()]*\))*\)\s*\.([\p{L}_][\p{L}\p{N}_]*|`[^`]+`)/gu;

/** A table that is written out, or the name of its file. */
export type TableSource = LookupTable | { file: string; place: string };

/** The tables that some expressions look up, each with the columns that they read. */
export function lookupsIn(texts: readonly string[]): Map<string, string[]> {
  const used = new Map<string, string[]>();
  // A look-up may stand inside another, so each is sought from its own name on.
  const tails = texts.flatMap((text) =>
    [...text.matchAll(/[\p{L}\p{N}_]+\s*\(/gu)].map(({ index }) => text.slice(index)),
  );
  for (const tail of tails) {
    const [match] = tail.matchAll(LOOKUP);
    if (match?.index !== 0) continue;
    const name = match[1].toLowerCase();
    used.set(name, [...new Set([...(used.get(name) ?? []), columnName(match[2])])]);
  }
  return used;
}

/** The `tables` of a YAML or XML file. In XML a table is `<NAME>` or `<table name="NAME">`, with a `<row>` for each row. */
export function tablesOfDocument(document: Document): Record<string, TableSource> {
  const tables = (isMapping(document.root) && document.root.tables) || {};
  const refuse = (path: Path, why: string): never => {
    throw new InputError(`${document.placeOf(path)}: ${why}`);
  };
  if (!isMapping(tables)) return refuse(['tables'], '"tables" gives each name its rows, or a file');
  const read = (tree: Tree, path: Path): TableSource => {
    if (typeof tree === 'string') return { file: tree, place: document.placeOf(path) };
    if (isMapping(tree)) {
      const key = ['file', 'row', 'rows'].find((one) => one in tree) ?? refuse(path, 'a table has rows, or a file');
      return read(key === 'row' ? [tree.row].flat() : tree[key], [...path, key]);
    }
    const rows = tree.map((row, index) => (isMapping(row) ? row : refuse([...path, index], 'a row names its columns')));
    const keys = [...new Set(rows.flatMap(Object.keys))];
    const cellsOf = (row: Mapping, index: number): string[] =>
      keys.map((key) => {
        const cell = Object.hasOwn(row, key) ? row[key] : '';
        return typeof cell === 'string'
          ? cell.replace(/^(null|~)$/, '')
          : refuse([...path, index], `"${key}" must be a single value`);
      });
    const written = rows.map((row, index) => ({
      place: document.placeOf([...path, index]),
      cells: cellsOf(row, index),
    }));
    return checked({ columns: keys.map(columnName), rows: written }, document.placeOf(path));
  };
  return Object.fromEntries(
    Object.entries(tables).flatMap(([name, tree]) => {
      const named = [tree].flat().filter(isMapping);
      if (name !== 'table' || !named.some((one) => 'row' in one || 'file' in one))
        return [[name, read(tree, ['tables', name])]];
      return named.map((one, index) => [
        typeof one.name === 'string' ? one.name.toLowerCase() : refuse(['tables', name, index], 'a table needs a name'),
        read(one, ['tables', name, index]),
      ]);
    }),
  );
}

/** What a sheet's `tables` cell names: `NAME=FILE` or `FILE`, with semicolons between several. */
export function tablesOfCell(text: string, place: string): [string, TableSource][] {
  return text.split(';').flatMap((part): [string, TableSource][] => {
    const [, name, file] = /^\s*(?:(\w+)\s*[=:]\s*)?(\S.*?)\s*$/s.exec(part) ?? [];
    return file ? [[(name ?? /#(.+)$/.exec(file)?.[1] ?? stemOf(file)).toLowerCase(), { file, place }]] : [];
  });
}

/** The header of a table is the line that has the columns which are read. */
export function lookupColumns(required: readonly string[], optional: readonly string[] = []): Columns {
  const unitOf = (_: string, remark: string): string => /^(ms|s|min|h|km|nm|dm)$/.exec(unitSymbol(remark))?.[0] ?? '';
  return { required, optional, unitOf };
}

export function tableOfCsv(
  text: string,
  file: string,
  read: readonly string[],
  warn: (text: string) => void,
): LookupTable {
  const named = findHeader(text, lookupColumns(read)).headings.flatMap(({ words }) => columnName(words) || []);
  const columns = [...new Set([...named.slice(0, 1), ...read])];
  const others = [...new Set(named)].filter((name) => !columns.includes(name));
  const rows = at(file, () => readTable(text, lookupColumns(columns, others), (note) => warn(`${file}: ${note}`)));
  const cellOf = (row: TableRow, column: string): string => {
    const { amount, unit, own } = row.measure(column);
    if (own !== undefined) return row.cell(column);
    return `${/^-?\d+,\d+$/.test(amount) ? row.number(amount) : amount}${unit}`;
  };
  const rowOf = (row: TableRow): LookupTable['rows'][number] => {
    const place = `${file}: row ${row.line}`;
    return { place, cells: at(place, () => columns.map((column) => cellOf(row, column))) };
  };
  return checked({ columns, rows: rows.map(rowOf) }, file);
}

function checked(table: LookupTable, place: string): LookupTable {
  if (table.rows.length === 0 || table.rows.length > MAX_TABLE_ROWS)
    throw new InputError(`${place}: a table has from 1 to ${MAX_TABLE_ROWS} rows`);
  const keyless = table.rows.find(({ cells }) => !cells[0]);
  if (keyless) throw new InputError(`${keyless.place}: the row has no ${table.columns[0]}, by which it is looked up`);
  return table;
}
