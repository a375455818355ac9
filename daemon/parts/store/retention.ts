import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { RunDatabase } from './database.js';
import { MessageLog } from './message-log.js';
import { DATABASE_FILE, laneOf } from './run-folder.js';
import type { Segment } from './segments.js';

const LONGEST_MILLISECONDS = 500;

export interface Keep {
  bytes: number;
  duration: number;
}

/** What a follower of the store has yet to take, and so must not be deleted. */
export interface Needed {
  fromMessage?: number;
  fromSegment?: string;
}

/** Deletes the oldest packet files, and their messages, while the run holds more than is to be kept. Verdicts stay. */
export function retire(
  folder: string,
  database: RunDatabase,
  segments: Map<string, Segment>,
  keep: Keep,
  needed: Needed,
): void {
  // A large backlog is worked off over several flushes.
  const until = performance.now() + LONGEST_MILLISECONDS;
  for (let before = Infinity; segments.size < before && performance.now() < until;) {
    before = segments.size;
    retireOldest(folder, database, segments, keep, needed);
  }
}

function retireOldest(
  folder: string,
  database: RunDatabase,
  segments: Map<string, Segment>,
  keep: Keep,
  needed: Needed,
): void {
  const all = [...segments.values()].sort((a, b) => a.lastFrame - b.lastFrame || a.lastTime - b.lastTime);
  // The newest file of each lane may still be written to.
  const oldest = all.find(
    (segment) => all.findLast((other) => laneOf(other.name) === laneOf(segment.name)) !== segment,
  );
  if (!oldest || (needed.fromSegment !== undefined && oldest.name >= needed.fromSegment)) return;
  const [{ free }] = database.all<{ free: number }>(
    'SELECT freelist_count * page_size AS free FROM pragma_freelist_count, pragma_page_size',
  );
  const bytes = all.reduce((sum, segment) => sum + segment.bytes, statSync(join(folder, DATABASE_FILE)).size - free);
  if (bytes <= keep.bytes && all[all.length - 1].lastTime - oldest.lastTime <= keep.duration) return;
  const unsent = needed.fromMessage ?? Number.MAX_SAFE_INTEGER;
  const [firstUnsent] = new MessageLog(database).each({ ids: [unsent, unsent] });
  if (firstUnsent && firstUnsent.frame <= oldest.lastFrame) return;
  database.transaction(() => {
    database.run('DELETE FROM messages WHERE frame <= ?', oldest.lastFrame);
    database.run('DELETE FROM blocks WHERE last_frame <= ?', oldest.lastFrame);
    database.run('DELETE FROM traffic WHERE second < ?', Math.floor(oldest.lastTime / SECOND));
    database.run('DELETE FROM anomalies WHERE time < ?', oldest.lastTime);
    database.run('DELETE FROM health WHERE time < ?', oldest.lastTime);
    database.run('DELETE FROM aircraft WHERE time < ?', oldest.lastTime);
    database.run('DELETE FROM segments WHERE name = ?', oldest.name);
  });
  segments.delete(oldest.name);
  rmSync(join(folder, oldest.name), { force: true });
}
