import { execFileSync } from 'node:child_process';
import { escapeXml } from '../../decoders/common/xml-escape.js';
import { scratchPath } from './environment.js';

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/** An .xlsx file with these rows by sheet, zipped by Python. */
export function workbook(sheets, padding = 0) {
  const names = Object.keys(sheets);
  const cell = (value, column, row) =>
    value === ''
      ? ''
      : `<c r="${String.fromCharCode(65 + column)}${row}"${typeof value === 'number' ? `><v>${value}</v>` : ` t="inlineStr"><is><t>${value.split('\n').map(escapeXml).join('&#10;')}</t></is>`}</c>`;
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells.map((value, column) => cell(value, column, index + 1)).join('')}</row>`;
  const parts = {
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATION}"><sheets>${names.map((name, index) => `<sheet name="${name}" sheetId="${index + 1}" r:id="s${index}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${names.map((_, index) => `<Relationship Id="s${index}" Type="${RELATION}/worksheet" Target="worksheets/sheet${index + 1}.xml"/>`).join('')}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/worksheets/sheet${index + 1}.xml`,
        `<worksheet ${MAIN}><sheetData>${sheets[name].map(row).join('')}</sheetData></worksheet>`,
      ]),
    ),
  };
  const path = scratchPath('lab.xlsx');
  const zip = `import json,sys,zipfile\nwith zipfile.ZipFile(sys.argv[1],'w',zipfile.ZIP_DEFLATED) as z:\n for name,text in json.load(sys.stdin).items(): z.writestr(name,text+' '*${padding})`;
  execFileSync('python3', ['-c', zip, path], { input: JSON.stringify(parts) });
  return path;
}
