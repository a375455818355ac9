import type * as z from 'zod';
import { parseDay } from '../../../decoders/common/day.js';
import { at, InputError } from '../../../decoders/common/input-error.js';
import { many, scalar, section, validate } from '../../../decoders/text/document/document.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import { CELL_BREAK, readTable } from '../../../decoders/text/document/table.js';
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
const COLUMNS: Columns = {
  required: ['why'],
  optional: ['test', 'unit', 'reason', 'until'],
  synonyms: {
    test: /^(test( (name|id))?|(req|requirement)( id)?)$/,
    unit: /^(unit( (number|no))?|sut)$/,
    why: /^(why|justification)$/,
    until: /^((valid )?until|expires|expiry( date)?)$/,
  },
  dated: ['until', 'why'],
  emptyMeans: { test: 'any', unit: 'any', reason: 'any', until: 'any' },
  numbered: 'test',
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
  const { text: table, file } = readTableFile(path, COLUMNS);
  return at(file, () => readTable(table, COLUMNS, (warning) => warnOnce(`${file}: ${warning}`))).map((row) => {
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
