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
  const ownRows = new RegExp(`^ *\\d+: \\w+:${port.toString(16).toUpperCase().padStart(4, '0')} .* (\\d+) *$`, 'gm');
  let dropped = 0;
  let countedAt = now();
  const check = async (): Promise<void> => {
    const askedAt = now();
    // Only Linux has this table, and a sandbox may hide it.
    const text = await readFile(table, 'latin1').catch(
      (error: unknown) => rethrowUnless(error, 'ENOENT', 'EACCES') ?? '',
    );
    const total = [...text.matchAll(ownRows)].reduce((sum, [, count]) => sum + Number(count), 0);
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
