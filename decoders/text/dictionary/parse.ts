import { at, InputError, refusalOr, unknownName } from '../../common/input-error.js';
import type { Columns } from '../document/header.js';
import { readTable } from '../document/table.js';
import { buildLayout, type Complaints, groupBy } from './build-layout.js';
import { Dictionary } from './dictionary.js';
import { Gauge } from './gauge.js';
import type { Layout } from './layout.js';
import { COLUMNS, FIRST_COLUMNS, ROLES } from './names.js';
import { parseRow, type Row } from './rows.js';

const MAX_PROBLEMS_SHOWN = 25;
const MAX_ROWS_PER_TYPE = 4000;

type Remark = [row: number, text: string];

/** Reads a dictionary from CSV text. `name` stands for the file in messages. */
export function parseDictionary(text: string, name = 'dictionary'): Dictionary {
  return parseWith(COLUMNS, text, name);
}

/** One that a run folder holds. It may have columns of its own under headings that have since been given a meaning. */
export function parseStoredDictionary({ source, name }: { source: string; name: string }): Dictionary {
  const parse = (columns: Columns): Dictionary => parseWith({ ...columns, keepsErrorValues: true }, source, name);
  const dictionary = refusalOr(() => parse(COLUMNS));
  return dictionary instanceof InputError ? parse(FIRST_COLUMNS) : dictionary;
}

function parseWith(columns: Columns, text: string, name: string): Dictionary {
  const [problems, warnings]: Remark[][] = [[], []];
  const complaints: Complaints = {
    attempt(row, check) {
      const refusal = refusalOr(check);
      if (refusal instanceof InputError) problems.push([row, refusal.message]);
    },
    warn: (row, warning) => warnings.push([row, warning]),
  };
  const unread: string[] = [];
  const rows: Row[] = [];
  const table = at(name, () => readTable(text, columns, (warning) => unread.push(`${name}: ${warning}`)));
  if (table.length === 0) throw new InputError(`${name}: the dictionary has a header but no fields`);
  for (const source of table) complaints.attempt(source.line, () => rows.push(parseRow(source, rows.at(-1))));
  const continued = table.find((source) => source.cell('message') === '' || source.cell('word') === '');
  if (continued)
    complaints.warn(continued.line, 'this and any other row without a message or a word continues the row above it');
  const layouts = groupBy(rows, (row) => row.message).map((group) => {
    if (group.length > MAX_ROWS_PER_TYPE) throw new InputError(`${name}: over ${MAX_ROWS_PER_TYPE} rows for one type`);
    return buildLayout(group, complaints);
  });
  if (problems.length > 0) throw new InputError(listed(problems, name).join('\n'));
  for (const layout of layouts) checkRoles(layout, complaints);
  return new Dictionary(
    name,
    text,
    layouts.sort((a, b) => a.type - b.type),
    [...unread, ...listed(warnings, name)],
  );
}

function checkRoles(layout: Layout, complaints: Complaints): void {
  for (const { name, label, pieces, unit } of layout.fields) {
    const { row } = pieces[0];
    if (name !== label && !ROLES.includes(name))
      complaints.warn(row, `no detector reads ${label}: ${unknownName('role', name, ROLES).message}`);
    if (name === 'altitude' && new Gauge(layout, name).problem)
      complaints.warn(row, `the detectors do not read ${label}, since its unit is "${unit}" and not ft or m`);
  }
}

function listed(remarks: Remark[], name: string): string[] {
  const shown = remarks.sort((a, b) => a[0] - b[0]).slice(0, MAX_PROBLEMS_SHOWN);
  const more = remarks.length > shown.length ? [`and ${remarks.length - shown.length} more`] : [];
  return [...shown.map(([row, text]) => `${name}: row ${row}: ${text}`), ...more];
}
