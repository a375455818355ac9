import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { at, errorCode, InputError, messageOf } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { fileError } from '../../base/text-file.js';

/** Records come in batches, so that nothing is awaited for a single packet. */
export type Batches = AsyncIterable<CaptureRecord[]>;

const CHUNK_BYTES = 128 << 10;
const MAX_GZIP_LAYERS = 2;
const MAX_INFLATED_CHUNKS = 8;

interface CaptureFileOptions {
  /** Sees each piece of the file as it is read, for progress and hashing. */
  onBytes?: (bytes: Buffer) => void;
  /** Whether this is a file of a run folder. */
  storedFrames?: boolean;
}

/** Reads a capture file, or `-` for stdin, in constant memory. Gzip and the format are recognised by content. */
export async function* readCaptureFile(path: string, options: CaptureFileOptions = {}): Batches {
  const name = path === '-' ? 'stdin' : path;
  const parser = new CaptureParser(options);
  let time = 0;
  try {
    for await (const chunk of unpacked(readChunks(path, options), MAX_GZIP_LAYERS)) {
      const records = at(name, () => parser.push(chunk));
      time = records.at(-1)?.time ?? time;
      yield records;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!errorCode(error)?.startsWith('Z_')) throw fileError(name, error);
    if (!parser.isRecognised) throw new InputError(`${name}: the gzip data is damaged (${messageOf(error)})`);
    const detail = `the gzip data of ${name} is damaged or cut short (${messageOf(error)})`;
    yield [{ kind: 'mark', time, fault: { name: 'capture.cut-file', detail } }];
    return;
  }
  yield at(name, () => parser.end());
}

async function* readChunks(path: string, { onBytes }: CaptureFileOptions): AsyncGenerator<Buffer> {
  const stream = path === '-' ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES });
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    onBytes?.(chunk);
    yield chunk;
  }
}

async function* unpacked(chunks: AsyncGenerator<Buffer>, layers: number): AsyncGenerator<Buffer> {
  let head: Buffer = Buffer.alloc(0);
  while (head.length < 2) {
    const next = await chunks.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    yield head;
    yield* chunks;
  }
  yield* head[0] === 0x1f && head[1] === 0x8b && layers > 0 ? unpacked(inflated(whole()), layers - 1) : whole();
}

async function* inflated(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const source = Readable.from(chunks, { highWaterMark: 1 });
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // A stream that fails throws away what it has buffered, so a cut file is ended softly and reported afterwards.
  const queue: Buffer[] = [];
  let outcome: 'ended' | Error | undefined;
  let wake = (): void => undefined;
  const settle = (result: 'ended' | Error): void => {
    outcome ??= result;
    wake();
  };
  gunzip.on('data', (chunk: Buffer) => {
    if (queue.push(chunk) > MAX_INFLATED_CHUNKS) gunzip.pause();
    wake();
  });
  gunzip.on('end', () => settle('ended')).on('error', settle);
  source.on('error', settle).pipe(gunzip);
  try {
    for (;;) {
      yield* queue.splice(0);
      if (queue.length > 0) continue;

      if (outcome instanceof Error) throw outcome;
      if (outcome) return;
      await new Promise<void>((resolve) => {
        wake = resolve;
        gunzip.resume();
      });
    }
  } finally {
    source.destroy();
    gunzip.destroy();
  }
}
