import { statSync } from 'node:fs';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Excerpt } from '../../../decoders/wire/events/anomalies.js';
import type { Basis } from '../../base/excerpt-maker.js';
import { onFile } from '../../base/text-file.js';
import { readCaptureFile } from '../../parts/sources/capture-file.js';
import { load } from './on-demand.js';

const RECORDS_SEARCHED = 2000;

export type ExcerptInput = Basis & Pick<Excerpt, 'settings'>;

/** What the only input says of itself, if it is an excerpt or a merge of some. A pipe cannot be looked into beforehand. */
export async function excerptAmong(paths: readonly string[]): Promise<ExcerptInput | undefined> {
  const [path] = paths;
  if (paths.length !== 1 || path === '-' || !onFile(path, () => statSync(path)).isFile()) return undefined;
  const head: CaptureRecord[] = [];
  for await (const batch of readCaptureFile(path)) {
    head.push(...batch);
    if (head.at(0)?.kind === 'packet' || head.length >= RECORDS_SEARCHED) break;
  }
  const excerpts = head.flatMap((record) => (record.kind === 'mark' && record.fault?.excerpt) || []);
  const noted = excerpts.filter(({ isAltered }) => !isAltered);
  if (head.at(0)?.kind !== 'mark' || noted.length === 0) return undefined;
  return { ...(await load.basis()).basisOf(path, noted), settings: noted[0].settings };
}
