import { statSync } from 'node:fs';
import type { Excerpt } from '../../../decoders/wire/events/anomalies.js';
import type { Basis } from '../../base/excerpt-maker.js';
import { onFile } from '../../base/text-file.js';
import { readCaptureFile } from '../../parts/sources/capture-file.js';
import { load } from './on-demand.js';

export type ExcerptInput = Basis & Pick<Excerpt, 'settings'>;

/** What the only input says of itself, if it is an excerpt or a merge of some. A pipe cannot be looked into beforehand. */
export async function excerptAmong(paths: readonly string[]): Promise<ExcerptInput | undefined> {
  const [path] = paths;
  if (paths.length !== 1 || path === '-' || !onFile(path, () => statSync(path)).isFile()) return undefined;
  for await (const batch of readCaptureFile(path)) {
    if (batch.length === 0) continue;
    const excerpts = batch.flatMap((record) => (record.kind === 'mark' && record.fault?.excerpt) || []);
    const noted = excerpts.filter(({ isAltered }) => !isAltered);
    if (batch[0].kind !== 'mark' || noted.length === 0) return undefined;
    return { ...(await load.basis()).basisOf(path, noted), settings: noted[0].settings };
  }
  return undefined;
}
