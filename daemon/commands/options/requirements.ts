import { dirname, join } from 'node:path';
import { at } from '../../../decoders/common/input-error.js';
import { lookupColumns, lookupsIn, tableOfCsv } from '../../../detectors/watch/requirements/lookup-tables.js';
import {
  readRequirements,
  readRows,
  REQUIREMENT_COLUMNS,
  type RequirementFile,
} from '../../../detectors/watch/requirements/schema.js';
import { beside, readNamed } from '../../base/shipped-files.js';
import { isWorkbook, readTableFile, readTables, splitSheet } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';

/** Reads the files or shipped sets of requirements that the user named. */
export function readRequirementFiles(names: readonly string[]): RequirementFile[] {
  const files = names.flatMap((name) => {
    const [path] = splitSheet(name);
    if (isWorkbook(name))
      return readTables(name, REQUIREMENT_COLUMNS).map(({ text, file }) =>
        withTables(readRows(text, file), path, (table) => `${path}#${table}`),
      );
    const { text, file } = readNamed('set of requirements', name);
    const read = readRequirements(text, file);
    return withTables(read, file, read.unread && ((table) => join(dirname(file), `${table}.csv`)));
  });
  files.flatMap(({ unread = [] }) => unread).forEach(warnOnce);
  return files;
}

/** Reads the tables that are looked up. A sheet need not declare them, and `usualFile` then says where each is. */
function withTables(read: RequirementFile, path: string, usualFile?: (table: string) => string): RequirementFile {
  const texts = read.entries.flatMap(({ source }) => Object.values({ ...source, id: '', text: '' }).flat());
  for (const [name, columns] of lookupsIn([...texts, ...Object.values(read.parameters)])) {
    const source = read.declared && Object.hasOwn(read.declared, name) ? read.declared[name] : undefined;
    if (source && 'rows' in source) continue;
    const wanted = source ? beside(source.file, path) : usualFile?.(name);
    if (wanted === undefined) continue;
    const { file, text } = at(`${source?.place ?? read.file}: the table ${name}`, () =>
      readTableFile(wanted, lookupColumns(columns)),
    );
    read.tables[name] = tableOfCsv(text, file, columns, warnOnce);
  }
  return read;
}
