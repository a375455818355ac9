import { createHash } from 'node:crypto';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';

const MOST_KEPT = 100_000;

interface StoredRecovered {
  until: number;
  keys: string[];
}

/** The sites' packets that were on disk at a kill, but not committed. NATS gives those again. */
export class RecoveredPackets {
  private until: number;
  private readonly keys: Set<string>;

  constructor(stored: StoredRecovered = { until: 0, keys: [] }) {
    this.until = stored.until;
    this.keys = new Set(stored.keys);
  }

  get stored(): StoredRecovered {
    return { until: this.until, keys: [...this.keys].slice(-MOST_KEPT) };
  }

  add(record: CaptureRecord): void {
    const key = keyOf(record, record.kind === 'packet' ? record.sites?.[0] : undefined);
    if (!key) return;
    this.keys.add(key);
    this.until = Math.max(this.until, record.time);
  }

  has(record: CaptureRecord, site: string | undefined): boolean {
    return record.time <= this.until && this.keys.has(keyOf(record, site) ?? '');
  }
}

function keyOf(record: CaptureRecord, site: string | undefined): string | undefined {
  if (record.kind !== 'packet' || !site) return undefined;
  const bytes = record.bytes.subarray(record.start, record.end);
  return createHash('sha256').update(`${site} ${record.time} `).update(bytes).digest('base64').slice(0, 12);
}
