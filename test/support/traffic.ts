import { CaptureParser } from '../../decoders/wire/capture/parser.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { parseType } from '../../decoders/wire/jseries/types.js';
import { formatWords } from '../../decoders/wire/jseries/words.js';
import { PacketBuilder } from '../../decoders/wire/net/packet-builder.js';
import { encodeSimple } from '../../decoders/wire/simple/packet.js';
import { TrafficDecoder } from '../../decoders/wire/traffic/decoder.js';

export const START = 1_790_000_000_000_000;
export const at = (seconds) => START + Math.round(seconds * 1e6);

export const words = (type, fields = {}) => labDictionary().encode(parseType(type), fields);

/** A SIMPLE packet with a one-word J3.2 whose track number is its sequence number. */
export const numbered = (sequence, unit = 0o20) =>
  encodeSimple({ sequence, node: 1, unit, words: words('J3.2', { tn: sequence }) });

export function wire(port = 5602, address = '127.0.0.1', sequence = 0) {
  return new PacketBuilder({ address, port }, { address, port: 5602 }, undefined, sequence);
}

export function udp(payloads) {
  const builder = wire();
  return payloads.map((payload, index) => builder.udp(at(index), payload));
}

export function frame(bytes, linkType, time = START) {
  return {
    kind: 'packet',
    time,
    nanos: 0,
    frame: 0,
    sites: [],
    linkType,
    bytes,
    start: 0,
    end: bytes.length,
    wireLength: bytes.length,
  };
}

export function withFrames(records) {
  let count = 0;
  return records.map((record) => (record.kind === 'packet' ? { ...record, frame: ++count } : record));
}

export function decode(records) {
  const events = [];
  const decoder = new TrafficDecoder((event) => events.push(event));
  for (const record of withFrames(records)) decoder.push(record);
  decoder.end();
  const messages = events.filter(({ kind }) => kind === 'message');
  const anomalies = events.filter(({ kind }) => kind === 'anomaly');
  return {
    events,
    messages,
    decoder,
    hex: messages.map((message) => formatWords(message).join('')),
    sequences: messages.map(({ sequence }) => sequence),
    anomalies: anomalies.map(({ name }) => name),
    anomalyFrames: anomalies.map((anomaly) => anomaly.frame),
  };
}

export function parse(bytes, chunkSize = bytes.length) {
  const parser = new CaptureParser();
  const records = [];
  for (let offset = 0; offset < bytes.length; offset += chunkSize) {
    for (const record of parser.push(bytes.subarray(offset, offset + chunkSize))) records.push(record);
  }
  return [...records, ...parser.end()];
}

export function encodePcap(packets, { bigEndian = false, nanoseconds = false } = {}) {
  const numbers = (...values) => {
    const bytes = Buffer.from(Uint32Array.from(values).buffer);
    return bigEndian ? bytes.swap32() : bytes;
  };
  return Buffer.concat([
    numbers(
      nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4,
      bigEndian ? 0x20004 : 0x40002,
      0,
      0,
      65535,
      packets[0]?.linkType ?? 101,
    ),
    ...packets.flatMap(({ time, nanos, bytes, start, end, wireLength }) => [
      numbers(Math.floor(time / 1e6), nanoseconds ? (time % 1e6) * 1000 + nanos : time % 1e6, end - start, wireLength),
      bytes.subarray(start, end),
    ]),
  ]);
}
