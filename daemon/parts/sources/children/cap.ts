import { createRequire } from 'node:module';
import { NO_SITES } from '../../../../decoders/wire/events/stamp.js';
import { now } from '../../../base/clock.js';
import { runChild } from './child.js';

interface Cap {
  open(device: string, filter: string, bufferBytes: number, buffer: Buffer): string;
  on(event: 'packet', listener: (length: number, isCut: boolean) => void): void;
  close(): void;
}

const KERNEL_BUFFER_BYTES = 256 << 20;
const LINK_TYPES: Record<string, number | undefined> = { NULL: 0, ETHERNET: 1, RAW: 101, LINKTYPE_LINUX_SLL: 113 };

// cap keeps a raw pointer to this buffer, and corrupts the heap if it is ever collected.
export const frame = Buffer.alloc(65535);

await runChild((record) => {
  return Promise.resolve().then(() => {
    const [device, filter] = process.argv.slice(2);
    const { Cap } = createRequire(import.meta.url)('cap') as { Cap: new () => Cap };
    const cap = new Cap();
    const name = cap.open(device, filter, KERNEL_BUFFER_BYTES, frame);
    const linkType = LINK_TYPES[name];
    if (linkType === undefined) throw new Error(`cap cannot read the link type ${name}; use --capture dumpcap`);
    cap.on('packet', (length) => {
      const end = Math.min(length, frame.length);
      record({
        kind: 'packet',
        time: now(),
        nanos: 0,
        frame: 0,
        sites: NO_SITES,
        linkType,
        bytes: frame,
        start: 0,
        end,
        wireLength: length,
      });
    });
    return () => cap.close();
  });
});
