import type { Key } from './pattern.js';

const NONE: readonly never[] = [];
const FEW_BUCKETS = 1024;

/** Most keys have one entry at a time, which needs no set. */
class Bucket<T> {
  only: T | undefined = undefined;
  several: Set<T> | undefined = undefined;
}

/**
 * Entries by key, each key's oldest first. One message mostly looks up, empties and refills one bucket, so the latest is
 * kept at hand, and empty ones are swept out only as the table doubles.
 */
export class Table<T extends object> {
  private readonly buckets = new Map<Key, Bucket<T>>();
  private latestKey: Key | undefined = undefined;
  private latest: Bucket<T> | undefined = undefined;
  private sweepAt = FEW_BUCKETS;

  add(key: Key | undefined, entry: T): void {
    if (key === undefined) return;
    const bucket = this.find(key) ?? this.create(key);
    if (bucket.several) bucket.several.add(entry);
    else if (bucket.only) [bucket.several, bucket.only] = [new Set([bucket.only, entry]), undefined];
    else bucket.only = entry;
  }

  delete(key: Key | undefined, entry: T): void {
    const bucket = this.find(key);
    if (bucket?.only === entry) bucket.only = undefined;
    else if (bucket?.several?.delete(entry) && bucket.several.size === 0) bucket.several = undefined;
  }

  at(key: Key | undefined): Iterable<T> {
    const bucket = this.find(key);
    return bucket?.only ? [bucket.only] : (bucket?.several ?? NONE);
  }

  private find(key: Key | undefined): Bucket<T> | undefined {
    if (key === undefined || this.buckets.size === 0) return undefined;
    if (key !== this.latestKey) this.latest = this.buckets.get((this.latestKey = key));
    return this.latest;
  }

  private create(key: Key): Bucket<T> {
    const { buckets } = this;
    if (buckets.size >= this.sweepAt) {
      for (const [old, { only, several }] of buckets) if (!only && !several) buckets.delete(old);
      this.sweepAt = Math.max(FEW_BUCKETS, 2 * buckets.size);
    }
    this.latestKey = key;
    buckets.set(key, (this.latest = new Bucket<T>()));
    return this.latest;
  }
}
