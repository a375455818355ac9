import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { interfaceTool } from '../../../daemon/parts/sources/capture-tools.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, jverdict, ready, until } from '../../support/cli.js';
import { lacks, scratchPath } from '../../support/environment.js';
import { lacksNamespaces, twoHosts } from '../../support/namespace.js';
import { udpPeer } from '../../support/servers.js';
import { numbered, words } from '../../support/traffic.js';
import { checked, listening, printed } from '../monitor-helpers.js';

const SETTINGS = ['--set', 'warm_up=0', '--set', 'response=1s'];
const packet = (sequence, type, fields) => encodeSimple({ sequence, node: 1, unit: 0o20, words: words(type, fields) });
const flagChange = [false, true].map((simulated, sequence) => packet(sequence, 'J3.2', { tn: 1, simulated }));

test('what is sent while a TCP source is disconnected is a loss, and no fail', async () => {
  const connections = [];
  const server = createServer((socket) => connections.push(socket)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const monitor = await ready([
    'monitor',
    '--listen',
    `tcp://127.0.0.1:${server.address().port}`,
    '--run',
    scratchPath('run'),
    '--format',
    'ndjson',
    ...SETTINGS,
  ]);
  await until(() => connections.length === 1);
  connections[0].end(Buffer.concat(flagChange));
  await until(() => connections.length === 2);
  let sequence = 3;
  await until(() => connections[1].write(packet(sequence++, 'J2.2')) && monitor.lines.length > 0);
  expect(brief(printed(monitor))).toEqual(['drop-track 00020 inconclusive loss']);
});

test('packets that wait while the capture is paused are not taken to be late', async () => {
  const { monitor, run, send, stored } = await listening([...SETTINGS, '--set', 'response=4s']);
  const [child] = readFileSync(`/proc/${monitor.child.pid}/task/${monitor.child.pid}/children`, 'utf8')
    .split(' ')
    .map(Number);
  // The pause must begin before the deadline, and the first request is slow.
  await stored(0);
  for (const bytes of flagChange) await send(bytes);
  await stored(2);
  for (const pid of [monitor.child.pid, child]) process.kill(pid, 'SIGSTOP');
  await send(packet(2, 'J7.0', { tn: 1, action: 0 }));
  await new Promise((resolve) => setTimeout(resolve, 4500));
  for (const pid of [monitor.child.pid, child]) process.kill(pid, 'SIGCONT');
  await stored(3);
  await monitor.stop();
  const { verdicts, anomalies } = await checked(run);
  expect([brief(verdicts), Object.keys(anomalies)]).toEqual([
    ['drop-track 00020 inconclusive loss'],
    ['capture.interrupted'],
  ]);
});

test('a port that is in use gets advice on what would work', async () => {
  const { port } = await udpPeer();
  expect(
    (await jverdict(['monitor', '--listen', `udp://127.0.0.1:${port}`, '--run', scratchPath('run')])).stderr,
  ).toContain('use monitor --interface');
});

describe.skipIf(lacksNamespaces())('multicast', () => {
  test('a listener takes its own group and nothing else on the port, and says where it joined', async () => {
    const [near, far] = twoHosts();
    const run = scratchPath('run');
    const neighbour = await near
      .node(
        `const socket = require('dgram').createSocket({ type: 'udp4', reuseAddr: true });
      socket.on('message', (bytes) => console.log(bytes.readUInt16LE(4))).bind(5602, () => (socket.addMembership('239.1.1.3'), console.error('ready')));`,
      )
      .says(/ready/);
    const monitor = await near
      .start(['monitor', '--listen', 'udp://239.1.1.1:5602', '--listen', 'udp://239.1.1.2:5602', '--run', run])
      .says(/"ready"/);
    await monitor.says(/joined 239.1.1.1 on wire \(10.99.0.1\)/);
    const sends = ['239.1.1.1', '239.1.1.2', '239.1.1.3', near.address].map((to, index) => [
      to,
      numbered(index + 1, 0o20 + index).toString('hex'),
    ]);
    await far.node(`const socket = require('dgram').createSocket('udp4'); let left = 4;
      for (const [to, hex] of ${JSON.stringify(sends)}) socket.send(Buffer.from(hex, 'hex'), 5602, to, () => --left || setTimeout(() => socket.close(), 200));`)
      .done;
    await expect.poll(() => neighbour.lines).toContain('4');
    await monitor.stop();
    expect(await checked(run)).toMatchObject({ packets: 2, messages: 2 });
  });

  test.skipIf(lacks('tcpdump'))('goes out with the TTL that is given', async () => {
    const [near, far] = twoHosts();
    const tcpdump = await far.run('tcpdump', ['-i', 'wire', '-c', '1', '-n', '-v', 'udp port 5602']).says(/listening/);
    near.start(['simulate', '--link', 'udp://239.1.1.1:5602', '--ttl', '7', '--duration', '3s']);
    expect((await tcpdump.done).stdout).toContain('ttl 7,');
  });
});

test.skipIf(lacks('dumpcap'))('where cap is there but will not load, another tool captures', () => {
  vi.stubEnv('NODE_OPTIONS', '--no-addons');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(interfaceTool('lo').label).toBe('lo (dumpcap)');
});
