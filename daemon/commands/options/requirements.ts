import {
  readRequirements,
  readRows,
  REQUIREMENT_COLUMNS,
  type RequirementFile,
} from '../../../detectors/watch/requirements/schema.js';
import { readNamed } from '../../base/shipped-files.js';
import { isWorkbook, readTables } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';

/** Reads the files or shipped sets of requirements that the user named. */
export function readRequirementFiles(names: readonly string[]): RequirementFile[] {
  const files = names.flatMap((name) => {
    if (isWorkbook(name)) return readTables(name, REQUIREMENT_COLUMNS).map(({ text, file }) => readRows(text, file));
    const { text, file } = readNamed('set of requirements', name);
    return readRequirements(text, file);
  });
  files.flatMap(({ unread = [] }) => unread).forEach(warnOnce);
  return files;
}
