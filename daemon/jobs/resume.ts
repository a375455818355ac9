import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CaptureParser } from '../../decoders/wire/capture/parser.js';
import type { JudgeOptions } from '../../detectors/judge/judge.js';
import type { Verdict } from '../../detectors/verdict/verdict.js';
import { Pipeline } from '../base/pipeline.js';
import { onFile } from '../base/text-file.js';
import { VerdictLog } from '../base/verdict-log.js';
import { MAIN_LANE } from '../parts/store/run-folder.js';
import type { RunReader } from '../parts/store/run-reader.js';

/**
 * The verdicts of the episodes that were open when a monitor was killed. The end of its record is judged again, and
 * what that gives beyond the stored verdicts is theirs.
 */
export function verdictsCutOff(reader: RunReader, lastTime: number, options: JudgeOptions): Verdict[] {
  const { track_timeout, response, warm_up } = options.settings;
  // An episode lasts up to one timeout, its verdict may wait for another, and it rests on reports from two before it.
  const since = lastTime - 2 * (track_timeout + response);
  const from = since - 2 * track_timeout - warm_up;
  const pipeline = new Pipeline(options);
  const log = new VerdictLog();
  pipeline.verdicts.subscribe((verdict) => log.add(verdict));
  const segments = reader.database.all<{ name: string }>(
    'SELECT name FROM segments WHERE last_time >= ? AND name LIKE ? ORDER BY name',
    from,
    `${MAIN_LANE}-%`,
  );
  for (const { name } of segments) {
    const path = join(reader.folder, name);
    const records = new CaptureParser({ storedFrames: true }).push(onFile(path, () => readFileSync(path)));
    for (const record of records) if (record.time >= from) pipeline.push(record);
  }
  pipeline.end();
  const keyOf = ({ source, test, unit, tracks, time }: Verdict): string =>
    [source, test, unit, tracks.join(), time].join('/');
  const stored = new Set(reader.verdicts('WHERE time >= ?', since).map(keyOf));
  return log.verdicts.filter((verdict) => verdict.time >= since && !stored.has(keyOf(verdict)));
}
