import type * as z from 'zod';
import { at, InputError } from '../../../decoders/common/input-error.js';
import { many, scalar, section, validate } from '../../../decoders/text/document/document.js';
import { CELL_BREAK, type Columns, readTable } from '../../../decoders/text/document/table.js';
import { isMapping } from '../../../decoders/text/document/tree.js';
import { readYaml } from '../../../decoders/text/document/yaml.js';
import { formatUnit, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { type Acceptance, Acceptances } from '../../base/acceptances.js';
import { now } from '../../base/clock.js';
import { isWorkbook, readTableFile } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';
import { readTextFile } from '../../base/text-file.js';

const text = scalar.optional();
const ENTRY = section({ test: text, unit: text, reason: text, why: scalar, until: text });
const HEADINGS: Record<string, string | undefined> = {
  'test name': 'test',
  requirement: 'test',
  sut: 'unit',
  'unit number': 'unit',
  justification: 'why',
  expires: 'until',
  expiry: 'until',
  'valid until': 'until',
};

interface Written {
  entry: z.output<typeof ENTRY>;
  place: string;
}

/** Reads the known fails from YAML, CSV or a workbook. */
export function readAcceptances(path: string): Acceptances {
  const written = !isWorkbook(path) && isYaml(path) ? readEntries(path) : readRows(path);
  return new Acceptances(
    written.map(({ entry, place }) => at(place, () => parseEntry(entry, place))),
    now,
  );
}

function isYaml(path: string): boolean {
  return /\.(ya?ml|json)$/i.test(path) || /^\s*(-\s*\{?\s*\w+\s*:|\[|accept\w*\s*:)/im.test(readTextFile(path));
}

function readEntries(path: string): Written[] {
  const document = readYaml(readTextFile(path), path);
  const { root } = document;
  // Once the last known fail is fixed, only comments may be left.
  if (root === '') return [];
  const key = isMapping(root) ? Object.keys(root).find((name) => /^accept(ed|ances)?$/.test(name)) : undefined;
  const entries = key ? validate(document, section({ [key]: many(ENTRY) }))[key] : validate(document, many(ENTRY));
  return entries.map((entry, index) => ({ entry, place: document.placeOf(key ? [key, index] : [index]) }));
}

function readRows(path: string): Written[] {
  const columns: Columns = {
    required: ['why'],
    optional: ['test', 'unit', 'reason', 'until'],
    rename: (heading) => (Object.hasOwn(HEADINGS, heading) && HEADINGS[heading]) || heading,
  };
  const { text: table, file } = readTableFile(path, columns);
  // A column that was meant to narrow the entries would otherwise accept more than its author knows.
  const onPassedOver = (heading: string): void =>
    warnOnce(`${file}: the column "${heading}" is not read; those that are: test, unit, reason, why, until`);
  return at(file, () => readTable(table, { ...columns, onPassedOver })).map((row) => {
    const [test, unit, reason, why, until] = ['test', 'unit', 'reason', 'why', 'until'].map((name) => row.cell(name));
    return { entry: { test, unit, reason, why, until }, place: `${file}: row ${row.line}` };
  });
}

function parseEntry(entry: Written['entry'], place: string): Acceptance {
  const [test, unit, reason] = [entry.test, entry.unit, entry.reason].map((given) =>
    given && given !== '*' ? given : undefined,
  );
  const why = entry.why.replaceAll(CELL_BREAK, ' ').replace(/\s+/g, ' ').trim();
  if (why === '') throw new InputError('"why" is empty; say why this fail is accepted');
  if (!test && !unit && !reason)
    warnOnce(`${place}: this entry names no test, unit or reason, so it accepts every fail`);
  const until = entry.until ? at('until', () => parseDay(entry.until ?? '')) : undefined;
  return { test, unit: unit && at('unit', () => formatUnit(parseUnit(unit))), reason, why, until, place };
}

/** Year first, or with points day first. With slashes the day and the month cannot be told apart. */
function parseDay(written: string): string {
  const [, ...parts] =
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]\d\d?:\d\d\S*)?$/.exec(written) ??
    /^(\d{4})-(\d\d?)-(\d\d?)$/.exec(written.replace(/^(\d\d?)\.(\d\d?)\.(\d{4})$/, '$3-$2-$1')) ??
    [];
  const day = parts.map((part) => part.padStart(2, '0')).join('-');
  const time = Date.parse(day);
  if (Number.isNaN(time) || !new Date(time).toISOString().startsWith(day))
    throw new InputError(`"${written}" is not a date; write it as in 2027-01-31`);
  return day;
}
