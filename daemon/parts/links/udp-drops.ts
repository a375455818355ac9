import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { rethrowUnless } from '../../../decoders/common/input-error.js';
import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import { now } from '../../base/clock.js';
import type { LinkTap } from './link.js';

const CHECK_MILLISECONDS = 500;

/** Reports the datagrams that overflow a socket's buffer, which Linux counts. Returns the function that ends this. */
export function watchDrops({ address, port }: Endpoint, tap: LinkTap): () => Promise<void> {
  const table = isIPv6(address) ? '/proc/net/udp6' : '/proc/net/udp';
  const rowsOfPort = new RegExp(
    `^ *\\d+: \\w+:${port.toString(16).toUpperCase().padStart(4, '0')}(?: +\\S+){7} +(\\d+) .* (\\d+) *$`,
    'gm',
  );
  const inodes = ownSockets();
  let dropped = 0;
  let countedAt = now();
  const check = async (): Promise<void> => {
    const askedAt = now();
    // Only Linux has this table, and a sandbox may hide it.
    const text = await readFile(table, 'latin1').catch(
      (error: unknown) => rethrowUnless(error, 'ENOENT', 'EACCES') ?? '',
    );
    const total = [...text.matchAll(rowsOfPort)].reduce(
      (sum, [, inode, count]) => sum + (inodes.has(inode) ? Number(count) : 0),
      0,
    );
    const count = total - dropped;
    const detail = `the socket's buffer overflowed by ${count} packets; raise net.core.rmem_max`;
    if (count > 0)
      tap.record({
        kind: 'mark',
        time: now(),
        fault: { name: 'capture.drop', detail, lookBack: now() - countedAt, count },
      });
    [dropped, countedAt] = [total, askedAt];
  };
  let checking = Promise.resolve();
  const timer = setInterval(() => void (checking = checking.then(check)), CHECK_MILLISECONDS);
  return () => {
    clearInterval(timer);
    return checking.then(check);
  };
}

/** The inodes of this process's sockets. Other programs may share a group's port, and their drops are not ours. */
function ownSockets(): Set<string> {
  const folder = '/proc/self/fd';
  const inodeOf = (descriptor: string): string | undefined => {
    try {
      return /^socket:\[(\d+)]$/.exec(readlinkSync(`${folder}/${descriptor}`))?.[1];
    } catch (error) {
      return rethrowUnless(error, 'ENOENT', 'EACCES');
    }
  };
  return new Set((existsSync(folder) ? readdirSync(folder) : []).flatMap((descriptor) => inodeOf(descriptor) ?? []));
}
