import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { describe, expect, test } from 'vitest';
import { freePort, jverdict, ready, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { healthOf, http, slowLine, startNats, udpPeer } from '../../support/servers.js';
import { encodePcap, numbered, udp } from '../../support/traffic.js';

const backlog = (count) =>
  scratchFile('backlog.pcap', encodePcap(udp(Array.from({ length: count }, (_, sequence) => numbered(sequence)))));
const sensor = (url, count) =>
  jverdict(['sensor', backlog(count), '--speed', 'max', '--to', url, '--site', 'north', '--run', scratchPath('spool')]);

async function monitorOn(url, ...more) {
  const web = await freePort();
  return { web, monitor: await ready(['monitor', '--from', url, '--run', scratchPath('run'), '--http', web, ...more]) };
}

async function streamWith(nats, config) {
  const connection = await connect({ servers: nats.url });
  const { streams } = await jetstreamManager(connection);
  await streams.add({ name: 'jverdict-default', subjects: ['jverdict.default.packets.*'], ...config });
  await connection.close();
}

describe.skipIf(lacks('nats-server'))('NATS', () => {
  test('a backlog crosses a line of 512 kbit/s each way, and little is sent twice', async () => {
    const nats = await startNats();
    const thin = { bitsPerSecond: 512_000, delay: 100 };
    const [out, back] = await Promise.all([0, 1].map(() => slowLine(Number(new URL(nats.url).port), thin)));
    const count = 4000;
    expect((await sensor(`nats://127.0.0.1:${out.port}`, count)).status).toBe(0);
    const { web } = await monitorOn(`nats://127.0.0.1:${back.port}`);
    await until(async () => (await healthOf(web)).messages === count);
    const payload = count * 120;
    expect([out.sent.up < 1.25 * payload, back.sent.down < 1.25 * payload]).toEqual([true, true]);
  });

  test('a sensor and a monitor go on when the server is back, and wait out no time-out', async () => {
    const [nats, port, peer] = [await startNats(), await freePort(), await udpPeer()];
    const { monitor, web } = await monitorOn(nats.url);
    const args = ['--listen', `udp://127.0.0.1:${port}`, '--site', 'north', '--run', scratchPath('spool')];
    const running = await ready(['sensor', '--to', nats.url, ...args]);
    await peer.send(port, numbered(0));
    await until(async () => (await healthOf(web)).messages === 1);
    await nats.kill();
    await Promise.all([monitor.says(/judgement waits/), running.says(/packets are spooled/)]);
    await peer.send(port, numbered(1));
    // Both try again while it is away.
    await sleep(1000);
    await nats.start();
    // The shortest time-out is ten seconds.
    await until(async () => (await healthOf(web)).messages === 2, 8000);
    expect(monitor.stderr).not.toMatch(/silent|site\.late/);
  });

  test("batches fit the stream's max_msg_size", async () => {
    const nats = await startNats();
    await streamWith(nats, { max_msg_size: 4096 });
    expect((await sensor(nats.url, 500)).status).toBe(0);
    const { web } = await monitorOn(nats.url);
    await expect.poll(async () => (await healthOf(web)).messages).toBe(500);
  });

  test('a sensor spools while a tls:// server is away', async () => {
    const args = ['--listen', `udp://127.0.0.1:${await freePort()}`, '--site', 'north', '--run', scratchPath('spool')];
    const running = await ready(['sensor', '--to', `tls://127.0.0.1:${await freePort()}`, ...args]);
    expect(running.stderr).toContain('packets are spooled until it is back');
  });

  test('a consumer that is refused is told of, and the site is not blamed', async () => {
    const nats = await startNats();
    await streamWith(nats, { retention: 'workqueue' });
    await sensor(nats.url, 5);
    const { monitor, web } = await monitorOn(nats.url, '--hold', '1s');
    await monitor.says(/"level":"error".*site north cannot be read: .*workqueue/);
    expect((await http(`http://127.0.0.1:${web}/healthz`)).json).toMatchObject({
      status: 'degraded',
      problems: [expect.stringContaining('workqueue')],
    });
    await sleep(2000);
    expect(monitor.stderr).not.toContain('has been silent');
  });
});
