import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rethrowUnless } from '../../../decoders/common/input-error.js';
import { onFile } from '../../base/text-file.js';
import { replaceDurably } from './durable-file.js';
import type { RunDescription } from './run-description.js';
import { DESCRIPTION_FILE } from './run-folder.js';

/** Keeps how a run is judged outside its database, so that the packets can be judged rightly without that. */
export class DescriptionCopy {
  private written = '';
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, DESCRIPTION_FILE);
  }

  /** Undefined if there is none that can be read. */
  read(): RunDescription | undefined {
    const { path } = this;
    try {
      const text = existsSync(path) ? onFile(path, () => readFileSync(path, 'utf8')) : 'null';
      const copy = JSON.parse(text) as Partial<RunDescription> | null;
      return copy?.dictionary && copy.settings && copy.columns ? (copy as RunDescription) : undefined;
    } catch (error) {
      rethrowUnless(error, SyntaxError);
      return undefined;
    }
  }

  /** The counts are left out, so it seldom changes. */
  write(description: RunDescription): void {
    const text = `${JSON.stringify({ ...description, flows: [], rules: undefined, checks: undefined })}\n`;
    if (text !== this.written) onFile(this.path, () => replaceDurably(this.path, [Buffer.from(text)]));
    this.written = text;
  }
}
