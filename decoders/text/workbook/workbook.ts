import { InputError } from '../../common/input-error.js';
import { damaged, isTrue, Parts } from './parts.js';
import { type Run, RunReader } from './rich-text.js';
import { type Shared, type Sheet, SheetReader } from './sheet.js';
import { readStyles } from './styles.js';

export interface Tab {
  name: string;
  isHidden: boolean;
  read(): Sheet;
}

/** The tabs of an .xlsx file that hold cells. */
export function openWorkbook(bytes: Uint8Array): Tab[] {
  const parts = new Parts(bytes);
  const other = parts.has('content.xml') ? 'an OpenDocument' : parts.has('xl/workbook.bin') && 'a binary (.xlsb)';
  if (other) throw new InputError(`this is ${other} workbook; save it as .xlsx, or as CSV`);
  const main = parts.relationsOf('').find(({ kind }) => kind === 'officeDocument')?.part ?? 'xl/workbook.xml';
  const relations = parts.relationsOf(main);
  const partOf = (wanted: string): string | undefined =>
    relations.find(({ kind, part }) => kind === wanted && parts.has(part))?.part;
  const shared: Shared = {
    strings: readStrings(parts, partOf('sharedStrings')),
    styles: readStyles(parts, partOf('styles')),
    epoch: 1900,
    cellCount: 0,
  };

  const tabs: Tab[] = [];
  parts.visit(main, {
    open(element, attributes) {
      if (element === 'workbookPr' && isTrue(attributes.date1904)) shared.epoch = 1904;
      if (element !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(':id')) ?? [];
      const relation = relations.find((one) => one.id === id);
      if (!relation) throw damaged(`it lacks the sheet "${name}"`);
      if (relation.kind !== 'worksheet') return;
      const read = (): Sheet => {
        const reader = new SheetReader(shared);
        parts.visit(relation.part, reader);
        return reader.sheet;
      };
      tabs.push({ name, isHidden: state !== 'visible', read });
    },
  });
  return tabs;
}

function readStrings(parts: Parts, part: string | undefined): Run[][] {
  const strings: Run[][] = [];
  const runs = new RunReader();
  if (part !== undefined)
    parts.visit(part, {
      open: (name, attributes) => runs.open(name, attributes),
      text: (text) => runs.text(text),
      close: (name) => (name === 'si' ? strings.push(runs.take()) : runs.close(name)),
    });
  return strings;
}
