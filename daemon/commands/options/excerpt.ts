import { statSync } from 'node:fs';
import type { Excerpt } from '../../../decoders/wire/events/anomalies.js';
import type { Basis } from '../../base/excerpt-maker.js';
import { onFile } from '../../base/text-file.js';
import { readCaptureFile } from '../../parts/sources/capture-file.js';
import { load } from './on-demand.js';

export type ExcerptInput = Basis & Pick<Excerpt, 'settings'>;

/** What the only input says of itself, if it is an excerpt. A pipe cannot be looked into beforehand. */
export async function excerptAmong(paths: readonly string[]): Promise<ExcerptInput | undefined> {
  const [path] = paths;
  if (paths.length !== 1 || path === '-' || !onFile(path, () => statSync(path)).isFile()) return undefined;
  for await (const [first] of readCaptureFile(path)) {
    if (!first) continue;
    const excerpt = first.kind === 'mark' ? first.fault?.excerpt : undefined;
    return excerpt && { ...(await load.basis()).parseBasis(path, excerpt.basis), settings: excerpt.settings };
  }
  return undefined;
}
