import type { Key } from './pattern.js';

/** Entries by key, each key's oldest first. Most keys have one, so that needs no set of its own. */
export class Table<T extends object> {
  private readonly buckets = new Map<Key, T | Set<T>>();

  add(key: Key | undefined, entry: T): void {
    if (key === undefined) return;
    const bucket = this.buckets.get(key);
    if (bucket instanceof Set) bucket.add(entry);
    else this.buckets.set(key, bucket ? new Set([bucket, entry]) : entry);
  }

  delete(key: Key | undefined, entry: T): void {
    if (key === undefined) return;
    const bucket = this.buckets.get(key);
    if (bucket === entry || (bucket instanceof Set && bucket.delete(entry) && bucket.size === 0))
      this.buckets.delete(key);
  }

  at(key: Key | undefined): Iterable<T> {
    const bucket = key === undefined ? undefined : this.buckets.get(key);
    return bucket instanceof Set ? bucket : bucket ? [bucket] : [];
  }
}
