import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { readRequirements, readRows, type RequirementFile } from '../../../detectors/requirements/schema.js';
import { readNamed } from '../../base/shipped-files.js';
import { onFile } from '../../base/text-file.js';

/** Reads the files or shipped sets of requirements that the user named. */
export async function readRequirementFiles(names: readonly string[]): Promise<RequirementFile[]> {
  const files: RequirementFile[] = [];
  for (const name of names) {
    if (isWorkbook(name)) files.push(...(await readSheets(name)));
    else {
      const { text, file } = readNamed('set of requirements', name);
      files.push(readRequirements(text, file));
    }
  }
  return files;
}

function isWorkbook(path: string): boolean {
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const [head, file] = [Buffer.alloc(4), onFile(path, () => openSync(path, 'r'))];
  readSync(file, head);
  closeSync(file);
  return head.toString('latin1') === 'PK\x03\x04';
}

/** Every sheet that has the headings. Others, such as a cover sheet, are passed over. */
async function readSheets(path: string): Promise<RequirementFile[]> {
  const sheets = await (await import('../../base/workbook.js')).readWorkbook(path);
  const tables = sheets.filter(({ text }) => /"when"/i.test(text));
  return (tables.length > 0 ? tables : sheets.slice(0, 1)).map(({ sheet, text }) =>
    readRows(text, `${path}, sheet ${sheet}`),
  );
}
