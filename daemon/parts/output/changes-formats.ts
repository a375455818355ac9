import { type Changes, type Comparison, KINDS_OF_CHANGE, summariseChanges } from '../../../dashboards/views/changes.js';
import { printable } from '../../../decoders/common/encoding.js';
import { formatTable, paint } from '../../base/terminal.js';

const STYLES = { new: 'fail', untested: 'inconclusive', fixed: 'pass', unchanged: 'faint' } as const;

export function changesAsText({ names, changes }: Comparison): string {
  const kinds = Object.keys(KINDS_OF_CHANGE) as (keyof Changes)[];
  const all = kinds.flatMap((kind) => changes[kind].map((change) => ({ kind, ...change })));
  const rows = all.map((one) => [
    one.kind === 'new' ? 'NEW' : one.kind,
    one.unit,
    one.test,
    one.reason,
    `${one.old}`,
    `${one.new}`,
  ]);
  const table = formatTable([['change', 'unit', 'test', 'reason', 'old', 'new'], ...rows], (cell, row, column) =>
    row === 0 ? paint('strong', cell) : column === 0 ? paint(STYLES[all[row - 1].kind], cell) : cell,
  );
  const examples = changes.new.map(({ detail }) => `${paint('fail', 'NEW')}  ${printable(detail)}\n`).join('');
  const summary = `${printable(`From ${names.old} to ${names.new}`)}: ${summariseChanges(changes)}.\n`;
  return [all.length > 0 ? table : '', examples, summary].filter(Boolean).join('\n');
}

export function changesAsJson({ changes }: Comparison): string {
  return `${JSON.stringify(changes, (key, value: unknown) => (key === 'detail' ? undefined : value))}\n`;
}
