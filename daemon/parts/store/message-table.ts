import type { JMessage } from '../../../decoders/wire/events/message.js';
import { TWIN_SPAN, twinKey } from '../../../decoders/wire/traffic/twins.js';
import type { RunDatabase } from './database.js';
import { type Block, BlockBuilder, type StoredMessage } from './message-block.js';
import { MessageLog } from './message-log.js';
import type { RunProgress } from './run-description.js';

/** Stores a run's messages, thousands to a row, and notes each further site that turns out to have heard one. */
export class MessageTable {
  pending = 0;
  private blocks: BlockBuilder[] = [];
  /** Of the messages from sites. */
  private readonly ids = new WeakMap<JMessage, number>();
  /** By id, the sites of messages that have gained one. */
  private readonly grown = new Map<number, readonly string[]>();
  /** The stored messages of some seconds, since a site's late packets come in their thousands. */
  private nearby: { from: number; to: number; byKey: Map<string, StoredMessage[]> } | undefined;
  private committedId: number;

  constructor(
    private readonly database: RunDatabase,
    private readonly progress: Pick<RunProgress, 'messages' | 'lastStamp'>,
  ) {
    this.committedId = progress.messages;
  }

  add(message: JMessage): void {
    const id = ++this.progress.messages;
    let block = this.blocks.at(-1);
    if (!block || block.isFull) this.blocks.push((block = new BlockBuilder()));
    block.add(message, id, this.tieFor(message, id));
    if (message.sites.length > 0) this.ids.set(message, id);
    this.pending += 1;
  }

  /** A message that was added has been heard by a further site. */
  noteSites(message: JMessage): void {
    const id = this.ids.get(message) ?? Infinity;
    if (id > this.committedId) return;
    this.grown.set(id, message.sites);
    this.nearby = undefined;
  }

  /** If a message is a second hearing of one that is stored, notes its site there and returns true. */
  mergeWithStored(again: JMessage): boolean {
    const [site] = again.sites;
    const twin = this.storedNear(again.time)
      .get(twinKey(again))
      ?.find(({ time, sites }) => Math.abs(time - again.time) <= TWIN_SPAN && !sites.includes(site));
    if (twin) this.grown.set(twin.id, (twin.sites = [...twin.sites, site]));
    return twin !== undefined;
  }

  write(): void {
    for (const builder of this.blocks) {
      const { lastId, count, sites, bytes } = builder.build();
      const { firstTime, lastTime, firstFrame, lastFrame } = builder.bounds;
      const values = [lastId, count, firstTime, lastTime, firstFrame, lastFrame, sites, bytes];
      this.database.run('INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?)', ...values);
    }
    this.writeSites();
  }

  committed(): void {
    const { nearby } = this;
    if (nearby && this.blocks.some(({ bounds }) => bounds.firstTime <= nearby.to && bounds.lastTime >= nearby.from))
      this.nearby = undefined;
    this.committedId = this.progress.messages;
    this.blocks = [];
    this.pending = 0;
    this.grown.clear();
  }

  private writeSites(): void {
    const { database, grown } = this;
    const ids = [...grown.keys()].sort((a, b) => a - b);
    for (let index = 0; index < ids.length;) {
      const block = database
        .all<Omit<Block, 'bytes'>>(
          'SELECT last_id AS lastId, count, sites FROM blocks WHERE last_id >= ? ORDER BY last_id LIMIT 1',
          ids[index],
        )
        .at(0);
      if (!block || ids[index] <= block.lastId - block.count) {
        database.run('UPDATE messages SET sites = ? WHERE id = ?', String(grown.get(ids[index])), ids[index++]);
        continue;
      }
      const lines = Object.assign(new Array<string>(block.count), block.sites.split('\n'));
      for (; ids[index] <= block.lastId; index++)
        lines[ids[index] - (block.lastId - block.count) - 1] = String(grown.get(ids[index]));
      database.run('UPDATE blocks SET sites = ? WHERE last_id = ?', lines.join('\n'), block.lastId);
    }
  }

  private storedNear(time: number): Map<string, StoredMessage[]> {
    const { nearby } = this;
    if (nearby && time - TWIN_SPAN >= nearby.from && time + TWIN_SPAN <= nearby.to) return nearby.byKey;
    const [from, to] = [time - 1.5 * TWIN_SPAN, time + 3 * TWIN_SPAN];
    const byKey = new Map<string, StoredMessage[]>();
    for (const message of new MessageLog(this.database).each({ times: [from, to] })) {
      message.sites = this.grown.get(message.id) ?? message.sites;
      const key = twinKey(message);
      if (byKey.get(key)?.push(message) === undefined) byKey.set(key, [message]);
    }
    this.nearby = { from, to, byKey };
    return byKey;
  }

  /** In time order, each message is a nanosecond after the last at least. One out of order gets an offset from its id. */
  private tieFor({ time, nanos }: JMessage, id: number): number {
    const { lastStamp } = this.progress;
    if (time < lastStamp[0]) return nanos + 300 + (id % 99_991);
    lastStamp[1] = Math.max(nanos, lastStamp[1] + 1 - (time - lastStamp[0]) * 1000);
    lastStamp[0] = time;
    return lastStamp[1];
  }
}
