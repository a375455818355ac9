import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';

const FOLDER = fileURLToPath(new URL('../../../shared/radar-exercises', import.meta.url));
const TRACKERS = ['radar', 'mixed-periods'];

/** Each kind of exercise with real trackers, as our own simulator plays it. */
export const RADAR_KINDS = {
  radar: { traits: [...TRACKERS, 'slots'] },
  stale: { traits: [...TRACKERS, 'slots', 'stale'] },
  queued: { traits: [...TRACKERS, 'queued'] },
  bursts: { traits: [...TRACKERS, 'slots', 'bursts'], loss: 0.02 },
  deaf: { traits: [...TRACKERS, 'slots'], settings: { link_loss: '2%' } },
};

/** An independent simulator's exercises of one kind, with the faults that showed in each. */
export function radarExercises(kind) {
  const files = existsSync(FOLDER) ? readdirSync(FOLDER) : [];
  return files.flatMap((file) => {
    const [, variant] = new RegExp(`^${kind}-(\\w+)\\.pcap\\.gz$`).exec(file) ?? [];
    if (!variant) return [];
    const read = (name) => readFileSync(join(FOLDER, name));
    const faults = `${kind}-${variant}.faults.ndjson`;
    const lines = files.includes(faults) ? read(faults).toString().trim().split('\n') : [];
    const shown = lines.map((line) => JSON.parse(line)).map((entry) => ({ ...entry, time: entry.time * 1e6 }));
    return { name: file, capture: gunzipSync(read(file)), layout: read(`layout-${variant}.csv`).toString(), shown };
  });
}
