import { from, toArray, firstValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { decodeTraffic } from '../../../decoders/wire/traffic/operator.js';
import { at, withFrames, words } from '../../support/traffic.js';

const route = (source, port, destination) =>
  new PacketBuilder({ address: `10.0.0.${source}`, port }, { address: `10.0.0.${destination}`, port: 5602 });
const simple = (sequence, tn = 1) => encodeSimple({ sequence, node: 1, unit: 0o20, words: words('J3.2', { tn }) });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const withId = (packet, id) => (packet.bytes.writeUInt16BE(id, 4), packet);

/** How many messages are no copy, and how many of each kind were counted. */
async function sorted(packets) {
  const records = withFrames(packets.toSorted((a, b) => a.time - b.time));
  const counts = {};
  for (const event of await firstValueFrom(from(records).pipe(decodeTraffic(), toArray()))) {
    const name = event.kind === 'message' && !event.copy ? 'own' : event.kind === 'anomaly' ? event.name : undefined;
    if (name) counts[name] = (counts[name] ?? 0) + 1;
  }
  return counts;
}

const toPeers = (peers, count, tn, spacing = 0.0001) =>
  peers.flatMap((peer, turn) => {
    const builder = route(1, 5602, peer);
    return times(count, (index) =>
      withId(
        builder.udp(at((turn * count + index) * spacing), simple(index + 100 * turn, tn(index))),
        turn * count + index,
      ),
    );
  });

test.each([
  ['a batch of 41 to two peers', toPeers([2, 3], 41, (index) => index), { own: 41, 'copy.relay': 41 }],
  ['a batch of 5,000 to three', toPeers([2, 3, 4], 5000, (index) => index), { own: 5000, 'copy.relay': 10_000 }],
  ['a flood of one message to two peers', toPeers([2, 3], 200, () => 1), { own: 200, 'copy.relay': 200 }],
  ['the same message to a second peer after 3 s', toPeers([2, 3], 1, () => 1, 3), { own: 2 }],
  [
    'a flood from fresh ports',
    times(50, (index) => withId(route(1, 40000 + index, 2).udp(at(index / 50), simple(index)), index)),
    { own: 1, 'copy.repeat': 49 },
  ],
  [
    'a message each second from fresh ports',
    times(7, (index) => withId(route(1, 40000 + index, 2).udp(at(index), simple(index)), index)),
    { own: 3, 'copy.repeat': 4 },
  ],
  [
    'a packet sent twice, to two peers',
    [2, 3].flatMap((peer) =>
      [1, 2, 2].map((sequence, index) =>
        withId(route(1, 5602, peer).udp(at(index / 10 + peer / 100), simple(sequence, sequence)), 10 * peer + index),
      ),
    ),
    { own: 2, 'copy.repeat': 1, 'copy.relay': 3 },
  ],
  [
    'a message that a peer sends back',
    [route(1, 5602, 2).udp(at(0), simple(1)), route(2, 5602, 1).udp(at(0.5), simple(77))],
    { own: 1, 'copy.relay': 1 },
  ],
  [
    'a message that a gateway passes to another link, in DIS',
    [
      { ...route(1, 5602, 2).udp(at(0), simple(5)), sites: ['north'] },
      {
        ...route(1, 5602, 2).udp(at(0.5), encodeDisSignal({ unit: 0o20, words: words('J3.2', { tn: 1 }) })),
        sites: ['south'],
      },
    ],
    { own: 1, 'copy.forwarded': 1 },
  ],
  [
    'a fast flood without IP ids, which no mirror port has doubled',
    times(50, (index) => withId(route(1, 5602, 2).udp(at(index / 5000), simple(1)), 0)),
    { own: 46, 'capture.duplicate': 4 },
  ],
  [
    'a mirror port that doubles a sender without IP ids',
    times(100, (index) => withId(route(1, 5602, 2).udp(at((index >> 1) + (index % 2) / 1000), simple(1)), 0)),
    { own: 50, 'capture.duplicate': 50 },
  ],
])('%s', async (_, packets, counts) => {
  expect(await sorted(packets)).toEqual(counts);
});

test('copies are told for as long as a unit goes on', async () => {
  const builders = [2, 3].map((peer) => route(1, 5602, peer));
  const packets = times(600, (index) =>
    withId(builders[index % 2].udp(at(index / 10), simple(index >> 1, index % 6 < 2 ? 1 : index >> 1)), index),
  );
  expect(await sorted(packets)).toEqual({ own: 300, 'copy.relay': 300 });
});
