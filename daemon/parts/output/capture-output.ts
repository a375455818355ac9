import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { errorCode } from '../../../decoders/common/input-error.js';
import { PcapngWriter } from '../../../decoders/wire/capture/pcapng-writer.js';
import type { Packet } from '../../../decoders/wire/capture/record.js';
import { fileError } from '../../base/text-file.js';

const CHUNK_BYTES = 1 << 18;

/** Writes a pcapng file, or with `-` to stdout. Returns how many packets that was. */
export async function writeCapture(path: string, packets: Iterable<Packet> | AsyncIterable<Packet>): Promise<number> {
  let count = 0;
  async function* chunks(): AsyncGenerator<Buffer> {
    const writer = new PcapngWriter();
    for await (const packet of packets) {
      count += 1;
      writer.write(packet);
      if (writer.pendingBytes > CHUNK_BYTES) yield writer.take();
    }
    yield writer.take();
  }
  await pipeline(chunks, path === '-' ? process.stdout : createWriteStream(path)).catch((error: unknown) => {
    throw errorCode(error) && errorCode(error) !== 'EPIPE' ? fileError(path, error) : error;
  });
  return count;
}
