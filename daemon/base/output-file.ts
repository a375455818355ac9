import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../../decoders/common/input-error.js';
import { onFile } from './text-file.js';

/** So that a file which cannot be written, or is an input, is refused before the work. */
export function refuseUnwritable(out: string, inputs: readonly string[] = []): void {
  onFile(out, () => accessSync(dirname(out), constants.W_OK));
  const fileOf = (path: string): string | undefined => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && `${stats.dev} ${stats.ino}`;
  };
  const existing = fileOf(out);
  if (existing && inputs.some((path) => fileOf(path) === existing))
    throw new InputError(`${out}: this is an input; name another file to write`);
}

/** The same for a report, which is HTML whatever it is called. */
export function refuseAsReport(path: string | undefined, inputs?: readonly string[]): void {
  if (path === undefined) return;
  const other = /\.(pdf|docx?|odt|rtf|xlsx?|csv|json)$/i.exec(path)?.[1].toLowerCase();
  const advice = other === 'csv' || other === 'json' ? `use --format ${other}` : 'print it from a browser to get a PDF';
  if (other) throw new InputError(`${path}: a report is an HTML file; name it .html, and ${advice}`);
  refuseUnwritable(path, inputs);
}
