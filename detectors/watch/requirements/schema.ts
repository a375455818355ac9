import * as z from 'zod';
import { at } from '../../../decoders/common/input-error.js';
import { unitSymbol } from '../../../decoders/common/unit-names.js';
import { many, mappingOf, readDocument, scalar, section, validate } from '../../../decoders/text/document/document.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import { CELL_BREAK, readTable } from '../../../decoders/text/document/table.js';
import { isMapping } from '../../../decoders/text/document/tree.js';
import type { XmlShape } from '../../../decoders/text/document/xml.js';
import type { LookupTable } from '../../../decoders/text/expression/lookup.js';
import { type TableSource, tablesOfCell, tablesOfDocument } from './lookup-tables.js';

const one = scalar.optional();
export const REQUIREMENT = section({
  id: scalar,
  text: one,
  per: many(scalar).optional(),
  when: scalar,
  require: one,
  expect: one,
  never: one,
  preceded_by: one,
  at_most: one,
  within: one,
  unless: one,
  by: one,
  share: one,
  one_each: one,
});
export const REQUIREMENTS = section({
  name: one,
  description: one,
  parameters: mappingOf(scalar).optional(),
  tables: z.unknown().describe('For each name, a list of rows or a file.').optional(),
  requirements: many(REQUIREMENT),
});
const XML: XmlShape = {
  roots: ['requirements'],
  lists: { requirements: 'requirement' },
  sections: ['tables', 'parameters'],
};
const KEYS = Object.keys(REQUIREMENT.shape);
const REQUIRED = ['id', 'when'];
export const REQUIREMENT_COLUMNS: Columns = {
  required: REQUIRED,
  optional: [...KEYS.filter((key) => !REQUIRED.includes(key)), 'tables'],
  synonyms: {
    id: /^(id|(req|reqt|rqmt|requirement) ?(id|no|number))$/,
    text: /^((req|requirement) )?text$/,
    tables: /^tables?$/,
  },
  measured: ['within'],
  // Any remark may be a unit, and a bare number must not then be taken for seconds.
  unitOf: (column, remark) =>
    column === 'within' ? unitSymbol(remark.replace(/^in /, '')) : column === 'share' && remark === '%' ? '%' : '',
  dated: ['text'],
  numbered: 'id',
};

export type RequirementSource = z.output<typeof REQUIREMENT>;

export interface RequirementFile {
  file: string;
  parameters: Record<string, string>;
  entries: { source: RequirementSource; placeOf: (key: string) => string }[];
  tables: Record<string, LookupTable>;
  /** The tables that it declares. Those in files of their own are read only if they are looked up. */
  declared?: Record<string, TableSource>;
  /** What a table holds and is not read. */
  unread?: string[];
}

/** Reads YAML, XML or a table, told apart by content. */
export function readRequirements(text: string, file: string): RequirementFile {
  const isDocument =
    /^\s*[<{[]/.test(text) || /^\s*["']?requirements["']?\s*:\s*($|[[#&])|^\s*-\s*\{?\s*\w+\s*:/im.test(text);
  if (!isDocument && !/\.(ya?ml|json|xml)$/i.test(file)) return readRows(text, file);
  const document = readDocument(text, file, XML);
  const { root } = document;
  // The list may be all that there is.
  const key = Array.isArray(root)
    ? undefined
    : isMapping(root) && 'requirement' in root
      ? 'requirement'
      : 'requirements';
  const list =
    key === undefined
      ? many(REQUIREMENT).transform((requirements) => ({ requirements }))
      : key === 'requirements'
        ? REQUIREMENTS
        : REQUIREMENTS.omit({ requirements: true })
            .extend({ requirement: many(REQUIREMENT) })
            .transform(({ requirement, ...rest }) => ({ ...rest, requirements: requirement }));
  const { requirements, parameters = {} } = validate<z.output<typeof REQUIREMENTS>>(document, list);
  const entries = requirements.map((source, index) => ({
    source,
    placeOf: (name: string) => document.placeOf([...(key ? [key] : []), index, name]),
  }));
  const declared = tablesOfDocument(document);
  const written = Object.entries(declared).flatMap(([name, table]) =>
    'rows' in table ? [[name, table] as const] : [],
  );
  return { file, parameters, entries, declared, tables: Object.fromEntries(written) };
}

export function readRows(text: string, file: string): RequirementFile {
  const unread: string[] = [];
  const rows = at(file, () => readTable(text, REQUIREMENT_COLUMNS, (warning) => unread.push(`${file}: ${warning}`)));
  const entries = rows.map((row) => {
    const cells = Object.fromEntries(
      KEYS.filter((key) => row.cell(key) !== '').map((key) => [key, row.cell(key).replaceAll(CELL_BREAK, ' ')]),
    );
    const { amount, unit } = row.measure('within');
    if (unit && amount === cells.within) cells.within = `${amount} ${unit}`;
    const share = row.measure('share');
    if (share.unit === '%') cells.share = `${share.amount}%`;
    return {
      source: { ...cells, id: row.cell('id'), when: row.cell('when'), per: [row.cell('per')] },
      placeOf: () => `${file}: row ${row.line}`,
    };
  });
  const declared = Object.fromEntries(
    rows.flatMap((row) => tablesOfCell(row.cell('tables'), `${file}: row ${row.line}`)),
  );
  return { file, parameters: {}, entries, unread, declared, tables: {} };
}

/** A file of requirements as a run folder holds it, in JSON, so its shape is part of the format. */
export interface StoredRequirements {
  file: string;
  parameters: Record<string, string>;
  requirements: RequirementSource[];
  tables?: Record<string, LookupTable>;
}

/** A file's parameters, with the values in `given` over its own. */
export function parametersOfFile({ parameters }: RequirementFile, given: Record<string, string>): [string, string][] {
  return Object.entries(parameters).map(([name, value]) => [name, Object.hasOwn(given, name) ? given[name] : value]);
}

export function toStored(read: RequirementFile, given: Record<string, string>): StoredRequirements {
  const parameters = Object.fromEntries(parametersOfFile(read, given));
  const tables = Object.keys(read.tables).length > 0 ? { tables: read.tables } : {};
  return { file: read.file, parameters, requirements: read.entries.map(({ source }) => source), ...tables };
}

export function fromStored({ file, parameters, requirements, tables = {} }: StoredRequirements): RequirementFile {
  return {
    file,
    tables,
    parameters,
    entries: requirements.map((source) => ({ source, placeOf: () => `${file}, as the run folder holds it` })),
  };
}
