import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { J2_2 } from '../../../decoders/wire/jseries/types.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { freePort, ready, start, until } from '../../support/cli.js';
import { udpPeer } from '../../support/servers.js';
import { decode, udp, words } from '../../support/traffic.js';

describe('echo', () => {
  const ECHO = ['--unit', '10', '--track', '500', '--sut', '20'];
  const report = (sequence) =>
    encodeSimple({ sequence, node: 1, unit: 0o20, words: words('J3.2', { tn: '3000', quality: sequence }) });
  const echoesIn = (payloads) =>
    decode(udp(payloads))
      .messages.map((message) => labDictionary().decode(message))
      .filter(({ tn }) => tn);

  test('answers over UDP with sound sequence numbers and status packets, and exits 0 on SIGINT', async () => {
    const [peer, port] = [await udpPeer(), await freePort()];
    const echo = await ready([
      'echo',
      '--link',
      `udp://127.0.0.1:${peer.port}`,
      '--bind',
      `127.0.0.1:${port}`,
      ...ECHO,
      '--quality',
      '-1',
    ]);
    for (const sequence of [5, 6]) await peer.send(port, report(sequence));
    await expect
      .poll(() => echoesIn(peer.received))
      .toMatchObject([
        { tn: '00500', quality: 4 },
        { tn: '00500', quality: 5 },
      ]);
    expect(decode(udp(peer.received))).toMatchObject({
      anomalies: [],
      events: expect.arrayContaining([
        expect.objectContaining({ kind: 'status', unit: 0o10 }),
        expect.objectContaining({ type: J2_2, unit: 0o10 }),
      ]),
    });
    expect((await echo.stop('SIGINT')).status).toBe(0);
    await expect.poll(() => echoesIn(peer.received).at(-1)).toMatchObject({ tn: '00500', action: 'drop' });
  });

  test('connects again when TCP breaks', async () => {
    const connections = [];
    const server = createServer((socket) => {
      const chunks = [];
      socket.on('data', (chunk) => chunks.push(chunk)).write(report(connections.push({ socket, chunks })));
    }).listen(await freePort(), '127.0.0.1');
    onTestFinished(() => void server.close());
    await until(() => server.listening);
    start(['echo', '--link', `tcp://127.0.0.1:${server.address().port}`, ...ECHO]);
    for (const index of [0, 1]) {
      await expect
        .poll(() => echoesIn([Buffer.concat(connections[index]?.chunks ?? [])]))
        .toMatchObject([{ tn: '00500', quality: index + 1 }]);
      connections[index].socket.on('error', () => undefined).destroy();
    }
  });
});
