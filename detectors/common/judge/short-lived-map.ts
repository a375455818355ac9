/**
 * A Map for entries that soon go again. Once V8 takes a Map for old, it does so with each table that replaces the Map's
 * first, and the replaced ones keep their entries alive until a full collection. So this starts a new Map now and then.
 */
export class ShortLivedMap<Key, Value> {
  private map = new Map<Key, Value>();
  private deletions = 0;

  get size(): number {
    return this.map.size;
  }

  /** Oldest first. */
  entries(): [Key, Value][] {
    return [...this.map];
  }

  get(key: Key): Value | undefined {
    return this.map.get(key);
  }

  set(key: Key, value: Value): void {
    this.map.set(key, value);
  }

  delete(key: Key): void {
    if (!this.map.delete(key) || ++this.deletions < 4 * this.map.size + 64) return;
    this.map = new Map(this.map);
    this.deletions = 0;
  }
}
