import { zipSync } from 'fflate';
import { escapeXml } from '../../decoders/common/xml-escape.js';
import { scratchFile } from './environment.js';

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/**
 * An .xlsx file. A sheet is its rows, or `{ rows, merges, hiddenRows, hidden, chart, unplaced }`.
 * A cell is text, a number, or `{ value, format, struck, error, formula, runs }`, and a run is `{ text, struck, raised }`.
 */
export function workbook(given, padding = 0) {
  const sheets = Object.entries(given).map(([name, sheet], index) => ({
    name,
    id: `s${index}`,
    ...(Array.isArray(sheet) ? { rows: sheet } : sheet),
  }));
  const styles = [{}];
  const tab = ({ name, id, hidden }, index) =>
    `<sheet name="${name}" sheetId="${index + 1}" r:id="${id}"${hidden ? ' state="hidden"' : ''}/>`;
  const relations = [
    ...sheets.map(({ id, chart }) => [id, chart ? 'chartsheet' : 'worksheet']),
    ['styles', 'styles'],
  ].map(([id, kind]) => `<Relationship Id="${id}" Type="${RELATION}/${kind}" Target="${id}.xml"/>`);
  return zip(
    {
      'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATION}"><sheets>${sheets.map(tab).join('')}</sheets></workbook>`,
      'xl/_rels/workbook.xml.rels': `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${relations.join('')}</Relationships>`,
      ...Object.fromEntries(sheets.map((sheet) => [`xl/${sheet.id}.xml`, sheetXml(sheet, styles)])),
      'xl/styles.xml': stylesXml(styles),
    },
    padding,
  );
}

export function zip(parts, padding = 0, name = 'lab.xlsx') {
  const entries = Object.entries(parts).map(([part, text]) => [part, Buffer.from(text + ' '.repeat(padding))]);
  return scratchFile(name, zipSync(Object.fromEntries(entries), { level: 1 }));
}

function sheetXml({ rows, merges = [], hiddenRows = [], chart, unplaced }, styles) {
  if (chart) return `<chartsheet ${MAIN}/>`;
  const place = (reference) => (unplaced ? '' : ` r="${reference}"`);
  const rowXml = (cells, index) => {
    const body = cells.map((cell, column) =>
      cellXml(cell, place(String.fromCharCode(65 + column) + (index + 1)), styles),
    );
    return `<row${place(index + 1)}${hiddenRows.includes(index + 1) ? ' hidden="1"' : ''}>${body.join('')}</row>`;
  };
  const merged = merges.map((range) => `<mergeCell ref="${range}"/>`).join('');
  return `<worksheet ${MAIN}><sheetData>${rows.map(rowXml).join('')}</sheetData>${merged && `<mergeCells>${merged}</mergeCells>`}</worksheet>`;
}

function cellXml(cell, place, styles) {
  const { value = '', format, struck, error, formula, runs } = typeof cell === 'object' ? cell : { value: cell };
  const open = `<c${place} s="${format || struck ? styles.push({ format, struck }) - 1 : 0}"`;
  const computed = formula ? `<f>${formula}</f>` : '';
  if (error) return `${open} t="e">${computed}<v>${error}</v></c>`;
  if (typeof value === 'number') return `${open}>${computed}<v>${value}</v></c>`;
  if (value === '' && !runs) return `${open}>${computed}</c>`;
  const textXml = (text) => `<t xml:space="preserve">${text.split('\n').map(escapeXml).join('&#10;')}</t>`;
  const runXml = (run) =>
    `<r><rPr>${run.struck ? '<strike/>' : ''}${run.raised ? '<vertAlign val="superscript"/>' : ''}</rPr>${textXml(run.text)}</r>`;
  return `${open} t="inlineStr"><is>${runs ? runs.map(runXml).join('') : textXml(value)}</is></c>`;
}

/** A format is its code, or the number of a built-in one. */
function stylesXml(styles) {
  const idOf = ({ format = 0 }, index) => (typeof format === 'number' ? format : 200 + index);
  const codes = styles.map(({ format }, index) =>
    typeof format === 'string' ? `<numFmt numFmtId="${200 + index}" formatCode="${escapeXml(format)}"/>` : '',
  );
  const cells = styles.map((style, index) => `<xf numFmtId="${idOf(style, index)}" fontId="${style.struck ? 1 : 0}"/>`);
  return `<styleSheet ${MAIN}><numFmts>${codes.join('')}</numFmts><fonts><font/><font><strike/></font></fonts><cellXfs>${cells.join('')}</cellXfs></styleSheet>`;
}
