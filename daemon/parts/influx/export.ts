import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../decoders/common/input-error.js';
import { plural, say, showStatus, warn } from '../../base/terminal.js';
import type { RunReader } from '../store/run-reader.js';
import { backlogOf, backoff, explain, InfluxFollower, START } from './follower.js';
import { type InfluxOptions, InfluxRefusal, influxTarget } from './target.js';

const MAX_FAILURES = 6;

/** Writes a whole run to InfluxDB. Doing it again changes nothing. */
export async function exportRun(reader: RunReader, options: InfluxOptions): Promise<void> {
  const target = influxTarget(options);
  const follower = new InfluxFollower(reader, target, warn);
  for (let failures = 0, count = -1; count !== 0;) {
    try {
      count = await follower.step();
      failures = 0;
      showStatus(`${backlogOf(reader, follower.cursor)} rows to go`);
    } catch (error) {
      if (!(error instanceof InfluxRefusal)) throw error;
      const isFinal = error.status !== undefined && error.status !== 429 && error.status < 500;
      if (isFinal || ++failures > MAX_FAILURES) throw new InputError(explain(error, target));
      await sleep(backoff(failures - 1, error));
    }
  }
  if (follower.expiredCount > 0)
    throw new InputError(
      `InfluxDB at ${target.label} dropped ${plural(follower.expiredCount, 'point')} as older than its retention policy keeps; export to a database that keeps them`,
    );
  const refused = follower.refusedCount > 0 ? ', but it refused some points' : '';
  say(`wrote ${backlogOf(reader, START)} rows of run ${reader.description.name} to ${target.label}${refused}`);
}
