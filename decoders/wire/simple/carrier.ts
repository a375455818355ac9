import type { Carrier, DatagramReader, PacketEncoder } from '../events/carrier.js';
import type { Stamp } from '../events/stamp.js';
import { npgOf, type Transmission } from '../events/transmission.js';
import { bytesOf } from '../jseries/words.js';
import { SimpleFlow } from './flow.js';
import { holdsSimple, looksLikeSimple, readSimpleDatagram } from './framing.js';
import { encodeSimple, encodeSimpleStatus, hasSync } from './packet.js';

const UNICAST_NODES = 128;

export const SIMPLE: Carrier = {
  recognises: (bytes, start, end, wireBytes, isKnownFlow) =>
    (isKnownFlow && hasSync(bytes, start) && start + 2 <= end) || looksLikeSimple(bytes, start, end, wireBytes),
  isAmong: holdsSimple,
  readerFor: (flow, emit, options) => new SimpleDatagrams(new SimpleFlow(flow, emit, options)),
  encoders: { simple: () => new SimpleEncoder() },
};

class SimpleDatagrams implements DatagramReader {
  constructor(private readonly flow: SimpleFlow) {}

  read(bytes: Buffer, start: number, end: number, wasCut: boolean, stamp: Stamp): void {
    readSimpleDatagram(this.flow, bytes, start, end, wasCut, stamp);
  }

  missed(stamp: Stamp): void {
    this.flow.report('capture.cut-packet', 'the snap length cut a datagram short', stamp);
  }
}

/** Counts each node's sequence numbers. */
class SimpleEncoder implements PacketEncoder {
  private readonly sequences = new Uint16Array(UNICAST_NODES + 1);

  message(message: Transmission): Buffer {
    const { unit, serial, net } = message;
    const { node, sequence } = this.nextHeader(unit);
    return encodeSimple({ node, sequence, unit, serial, net, npg: npgOf(message), words: bytesOf(message) });
  }

  status(status: { unit: number; name: string; fileId?: string }, time: number): Buffer {
    return encodeSimpleStatus({ ...this.nextHeader(status.unit), ...status, time });
  }

  restart(unit: number): void {
    this.sequences[this.nextHeader(unit).node] = 0;
  }

  private nextHeader(unit: number): { node: number; sequence: number } {
    const node = ((unit + UNICAST_NODES - 1) % UNICAST_NODES) + 1;
    return { node, sequence: this.sequences[node]++ };
  }
}
