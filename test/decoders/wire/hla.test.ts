import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { InputError, refusalOr } from '../../../decoders/common/input-error.js';
import { encodeFrame, FRAME, FrameReader, isAfter, nextNumber, NO_NUMBER } from '../../../decoders/wire/hla/frames.js';
import {
  decodeCallback,
  decodeReply,
  encodeCall,
  ENVELOPES,
  HlaException,
  openEnvelope,
} from '../../../decoders/wire/hla/messages.js';
import { CALLBACKS, CALLS, STRUCTURES } from '../../../decoders/wire/hla/schema.js';
import { lacksShared, SHARED } from '../../support/environment.js';
import { startRti } from '../../support/rti.js';

const recording = (name) =>
  readFileSync(join(SHARED, `hla/recordings/${name}.jsonl`), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map((line) => {
      const [[kind, fields]] = Object.entries(line.message ?? { none: {} });
      const [frame] = new FrameReader().read(Buffer.from(line.hex, 'hex'));
      return { ...line, frame, fields, kind: kind.replace(/(Request|Response)$/, '') };
    });

/** A recorded message in our names. Its fields are in order, with those left out that have their defaults. */
function inOurNames(shape, theirs) {
  const [ours, values] = [{}, Object.entries(theirs)];
  for (const [name, type] of Object.entries(shape)) {
    const isMessage = Array.isArray(type) || type in STRUCTURES;
    if (values.length === 0 || isMessage !== (typeof values[0][1] === 'object') || ['file', 'regions'].includes(name))
      continue;
    if (name === 'producer' && values[0][0] !== 'producingFederate') continue;
    const convert = (of, value) =>
      of === 'bytes' ? Buffer.from(value, 'hex') : of in STRUCTURES ? inOurNames(STRUCTURES[of], value) : value;
    const [, value] = values.shift();
    ours[name] = Array.isArray(type) ? value.map((item) => convert(type[0], item)) : convert(type, value);
  }
  return ours;
}

describe.skipIf(lacksShared())('the recorded sessions', () => {
  test.each(['full', 'tno', 'resume', 'peer', 'tnopeer', 'native'])(
    '%s: our calls are the same bytes, and we read all that comes back',
    (name) => {
      const lines = recording(name);
      const calls = lines.filter(({ type }) => type === FRAME.call);
      for (const { frame, hex, seq, last, type } of lines)
        expect([encodeFrame(frame).toString('hex'), frame.sequence, frame.lastReceived, frame.type]).toEqual([
          hex,
          seq,
          last,
          type,
        ]);
      // We always join under a name.
      for (const { kind, fields, frame } of calls.filter(({ kind }) => kind !== 'joinFederationExecutionWithModules'))
        expect([kind, encodeCall(kind, inOurNames(CALLS[kind][1], fields))]).toEqual([kind, frame.payload]);
      for (const { kind, fields, frame } of lines.filter(({ type }) => type === FRAME.callback))
        expect(decodeCallback(frame.payload)).toEqual({ kind, ...inOurNames(CALLBACKS[kind][1], fields) });
      for (const { kind, fields, frame, replyTo } of lines.filter(({ type }) => type === FRAME.callReply)) {
        const { kind: call } = calls.find(
          ({ seq, frame: { session } }) => seq === replyTo && session === frame.session,
        );
        if (!CALLS[call]) continue;
        const reply = decodeReply(call, frame.payload.subarray(4));
        if (kind === 'exceptionData')
          expect([reply instanceof HlaException, reply.exception]).toEqual([true, fields.exceptionName]);
        else expect(reply).toEqual(inOurNames(CALLS[call][2] ? { result: CALLS[call][2] } : {}, fields).result);
      }
    },
  );

  test.each(['full', 'tno'])("%s: our test server gives Pitch's client the same answers", async (name) => {
    const rti = await startRti();
    const lines = recording(name);
    const clients = new Map();
    /** Our server's handle for each of the recording's. */
    const handles = new Map();
    const translated = (value) =>
      value.data
        ? (handles.get(Buffer.from(value.data).toString('hex')) ?? value)
        : Array.isArray(value)
          ? value.map(translated)
          : value.constructor === Object
            ? Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, translated(inner)]))
            : value;
    for (const { conn, frame, from, type, kind, fields, replyTo } of lines) {
      if (!clients.has(conn)) {
        const [socket, reader, frames] = [connect(rti.port, '127.0.0.1').setNoDelay(), new FrameReader(), []];
        clients.set(conn, { frames, socket: socket.on('data', (chunk) => frames.push(...reader.read(chunk))) });
        await once(socket, 'connect');
      }
      const client = clients.get(conn);
      if (from === 'federate') {
        const [call, given] = (type === FRAME.call && openEnvelope(ENVELOPES.call, frame.payload)) || [];
        client.socket.write(
          encodeFrame({
            ...frame,
            session: client.id ?? 0n,
            payload: call ? encodeCall(call, translated(given)) : frame.payload,
          }),
        );
        continue;
      }
      const matches = (ours) =>
        ours.type === type &&
        (type === FRAME.callback
          ? decodeCallback(ours.payload).kind === kind
          : type !== FRAME.callReply || ours.payload.readUInt32BE() === replyTo);
      const ours = await vi.waitUntil(() => client.frames.find(matches), { interval: 1, timeout: 20_000 });
      client.frames.splice(client.frames.indexOf(ours), 1);
      client.id = ours.session;
      if (type !== FRAME.callReply) continue;
      const [choice, reply] = openEnvelope(ENVELOPES.reply, ours.payload.subarray(4));
      expect(reply.name ?? choice).toBe(fields.exceptionName ?? kind);
      if (fields.result?.data) handles.set(fields.result.data, reply.result);
    }
    expect(rti.services.federations.size).toBe(0);
  });
});

describe('frames', () => {
  const number = fc.nat(2 ** 32 - 1);
  const payload = fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes));
  const frames = fc.array(
    fc.record({
      sequence: number,
      session: fc.bigInt(0n, 2n ** 64n - 1n),
      lastReceived: number,
      type: number,
      payload,
    }),
  );
  const readIn = (bytes, step) => {
    const reader = new FrameReader();
    return Array.from({ length: Math.ceil(bytes.length / step) }, (_, index) => [
      ...reader.read(bytes.subarray(index * step, (index + 1) * step)),
    ]).flat();
  };

  test('are read alike however the stream is cut', () => {
    fc.assert(
      fc.property(frames, fc.integer({ min: 1, max: 200 }), (sent, step) => {
        expect(readIn(Buffer.concat(sent.map(encodeFrame)), step)).toEqual(sent);
      }),
      { seed: 1516 },
    );
  });

  test('noise is read or refused, and nothing else', () => {
    const noise = fc.array(fc.oneof(fc.constantFrom(0, 0, 2, 10, 18, 28, 0x8a), fc.nat(255)), { maxLength: 80 });
    fc.assert(
      fc.property(noise, (given) => {
        const bytes = Buffer.from(given);
        for (const read of [() => readIn(bytes, 7), () => decodeCallback(bytes), () => decodeReply('connect', bytes)])
          expect(() => refusalOr(read)).not.toThrow();
      }),
      { numRuns: 2000, seed: 1516 },
    );
    expect(refusalOr(() => readIn(Buffer.from('HTTP/1.1 400'), 5))).toBeInstanceOf(InputError);
  });

  test('numbers wrap', () => {
    expect([
      nextNumber(0x7fffffff),
      isAfter(0, 0x7fffffff),
      isAfter(0x7fffffff, 0),
      isAfter(0, NO_NUMBER),
      isAfter(5, 0xffffffff),
      isAfter(5, 5),
    ]).toEqual([0, true, false, true, true, false]);
  });
});
