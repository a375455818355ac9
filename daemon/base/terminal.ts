import { stripVTControlCharacters } from 'node:util';
import { printable } from '../../decoders/common/encoding.js';
import type { Outcome } from '../../detectors/common/verdict/verdict.js';

const CODES = { pass: 32, fail: 31, inconclusive: 33, strong: 1, faint: 2 };
const CLEAR_LINE = '\r\x1b[K';
const USUAL_WIDTH = 80;
const USUAL_INDENT = 6;

const MAX_UNREAD_BYTES = 8 << 20;

let isStatusShown = false;
const stdout = { isOptional: false, isGone: false, isBehind: false };

export function paint(
  style: Outcome | 'strong' | 'faint',
  text: string,
  stream = process.stdout as NodeJS.WriteStream,
): string {
  return stream.isTTY && !process.env.NO_COLOR ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** Writes results to stdout, and resolves once they have gone. A failure is stdout's `error` event. */
export function print(output: string | Buffer): Promise<void> {
  if (process.stdout.isTTY) showStatus('');
  if (stdout.isGone) return Promise.resolve();
  return new Promise((resolve) => process.stdout.write(output, (error) => (!error || stdout.isOptional) && resolve()));
}

/** For a command whose work matters more than its output: it goes on when nobody reads stdout any more. */
export function outliveStdout(): void {
  stdout.isOptional = true;
}

/** Whether the command goes on after this error on stdout. */
export function survivesStdoutError(error: Error): boolean {
  if (stdout.isOptional && !stdout.isGone) warn(`stdout is closed (${error.message}); the run goes on without it`);
  return (stdout.isGone = stdout.isOptional);
}

/** Writes a line of a running command. One that nobody reads is left out, rather than kept in memory. */
export function printLine(text: string): void {
  const isBehind = process.stdout.writableLength > MAX_UNREAD_BYTES;
  if (isBehind && !stdout.isBehind) warn('stdout is not being read, so lines are left out of it');
  stdout.isBehind = isBehind;
  if (!isBehind && !stdout.isGone) void print(text);
}

/** Writes progress or advice to stderr. */
export function say(text: string): void {
  showStatus('');
  process.stderr.write(`${text.split('\n').map(printable).join('\n')}\n`);
}

export function warn(text: string): void {
  say(`warning: ${text}`);
}

const warned = new Set<string>();

/** For trouble with a file that may be read several times. */
export function warnOnce(text: string): void {
  if (warned.size < warned.add(text).size) warn(text);
}

/** Keeps one changing line at the bottom of a terminal; empty text removes it. */
export function showStatus(text: string): void {
  if (!process.stderr.isTTY || (text === '' && !isStatusShown)) return;
  isStatusShown = text !== '';
  process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
}

/** Lines up rows of cells. Each cell is made printable; `style` may then colour it. */
export function formatTable(
  rows: readonly string[][],
  style?: (cell: string, row: number, column: number) => string,
): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const line = (row: string[], index: number): string => {
    return row
      .map((cell, column) => (style?.(cell, index, column) ?? cell) + ' '.repeat(widths[column] - cell.length))
      .join('  ');
  };
  return cells.map((row, index) => `${line(row, index).trimEnd()}\n`).join('');
}

/** Undefined unless stdout is a terminal. One that does not know its size is taken to be 80 wide. */
export function terminalWidth(): number | undefined {
  return process.stdout.isTTY ? process.stdout.columns || Number(process.env.COLUMNS) || USUAL_WIDTH : undefined;
}

/** Breaks long lines between words. The rest of a line goes under its last column, or else under its start. */
export function fitted(text: string, width: number): string {
  const lengthOf = (part: string): number => stripVTControlCharacters(part).length;
  const fit = (line: string): string => {
    if (lengthOf(line) <= width) return line;
    const bare = stripVTControlCharacters(line);
    const column = /^.* {2}(?=\S)/.exec(bare)?.[0].length ?? 0;
    const indent = ' '.repeat(column < width * 0.7 ? column : USUAL_INDENT);
    const lines = [''];
    for (const word of line.match(/ *[^ ]+/g) ?? []) {
      const last = lines.length - 1;
      if (lines[last] !== '' && lengthOf(lines[last] + word) > width) lines.push(indent + word.trimStart());
      else lines[last] += word;
    }
    return lines.join('\n');
  };
  return text.split('\n').map(fit).join('\n');
}

/** Not by toLocaleString, whose first use takes longer than checking a small capture. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}
