import { Socket } from 'node:net';
import { messageOf } from '../../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND } from '../../../../decoders/common/quantity.js';
import { PcapngWriter } from '../../../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord } from '../../../../decoders/wire/capture/record.js';
import { now } from '../../../base/clock.js';

const MAX_BACKLOG_BYTES = 256 << 20;
const TICK_MILLISECONDS = 20;
/** Packets that waited longer than this for their stamp may seem to have missed a deadline. */
const LONGEST_PAUSE = 500 * MILLISECOND;
const CHUNK_BYTES = 64 << 10;

/** It waits for a turn, since whatever comes before "ready" is taken for a complaint. */
export function notice(text: string): void {
  setImmediate(() => process.stderr.write(`${text}\n`));
}

export function abort(error: unknown): never {
  process.stderr.write(`${messageOf(error)}\n`);
  process.exit(2);
}

/**
 * The frame of a capture child: a process that only stamps packets and writes them as pcapng to descriptor 3, so that
 * nothing the daemon does can make it miss one. Marks among the packets say how far time has come. It says `ready` or
 * why it failed on stderr, and drains and exits when its stdin closes.
 */
export async function runChild(
  open: (record: (record: CaptureRecord) => void) => Promise<() => Promise<void> | void>,
  clock = now,
): Promise<void> {
  // Unlike stdout, a socket of our own does not block when the daemon is behind.
  const pipe = new Socket({ fd: 3, readable: false }).on('error', () => process.exit(1));
  const writer = new PcapngWriter();
  let dropped = { count: 0, since: 0 };
  const flush = (): void => void pipe.write(writer.take());
  let awakeAt = Infinity;
  const notePause = (time: number): void => {
    const lookBack = time - awakeAt;
    if (awakeAt < Infinity) awakeAt = time;
    if (lookBack <= LONGEST_PAUSE) return;
    const detail = `the capture was held up for ${formatDuration(lookBack)}, so the packets of that time are stamped late`;
    writer.write({ kind: 'mark', time, fault: { name: 'capture.interrupted', detail, lookBack } });
  };
  const record = (next: CaptureRecord): void => {
    notePause(next.time);
    if (next.kind === 'packet' && pipe.writableLength > MAX_BACKLOG_BYTES) {
      dropped = { count: dropped.count + 1, since: dropped.since || next.time };
      return;
    }
    if (dropped.count > 0) {
      const detail = `the daemon fell 256 MiB behind, and ${dropped.count} packets were dropped`;
      writer.write({
        kind: 'mark',
        time: next.time,
        fault: { name: 'capture.drop', detail, lookBack: next.time - dropped.since, count: dropped.count },
      });
      dropped = { count: 0, since: 0 };
    }
    writer.write(next);
    if (writer.pendingBytes > CHUNK_BYTES) flush();
  };
  let received = 0;
  let isOpen = false;
  // Opening may take long, and must not outlast the daemon.
  const stopped = new Promise((resolve) => process.stdin.on('close', resolve).resume());
  void stopped.then(() => isOpen || process.exit(1));
  const close = await open((next) => {
    received += 1;
    record(next);
  }).catch(abort);
  isOpen = true;

  /** Resolves once a turn of the event loop has brought nothing, so that no packet is left waiting in the kernel. */
  const drained = async (turns: number): Promise<boolean> => {
    for (let turn = 0; turn < turns; turn++) {
      const before = received;
      await new Promise(setImmediate);
      if (received === before) return true;
    }
    return false;
  };
  const tick = async (): Promise<void> => {
    if (await drained(1)) record({ kind: 'mark', time: clock() });
    if (writer.pendingBytes > 0 && pipe.writable) flush();
  };
  // Logical time jumps, and waits for us.
  if (clock === now) awakeAt = now();
  const timer = setInterval(() => void tick(), TICK_MILLISECONDS);
  // The daemon decides when to stop, also when a service manager signals the whole group.
  process
    .on('SIGINT', () => undefined)
    .on('SIGTERM', () => undefined)
    .on('SIGHUP', () => undefined);
  process.stderr.write('ready\n');
  await stopped;
  clearInterval(timer);
  await new Promise(setImmediate);
  await drained(1000);
  await close();
  record({ kind: 'mark', time: clock() });
  pipe.end(writer.take(), () => process.exit(0));
}
