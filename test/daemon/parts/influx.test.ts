import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { freePort, jverdict, ready, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { A, B, Scene } from '../../support/scene.js';
import { certificate, healthOf, startInflux, udpPeer } from '../../support/servers.js';
import { at, encodePcap, wire, words } from '../../support/traffic.js';
import { EXERCISE } from './influx-helpers.js';

describe.skipIf(lacks('influxd', 'openssl'))('InfluxDB', () => {
  test('ends with each stored message exactly once, though it and the daemon are killed under load', async () => {
    const [influx, port, web, run, peer] = [
      await startInflux(),
      await freePort(),
      await freePort(),
      scratchPath('run'),
      await udpPeer(),
    ];
    const startMonitor = () =>
      ready(['monitor', '--listen', `udp://127.0.0.1:${port}`, '--run', run, '--influx', influx.url, '--http', web]);
    let [sequence, isSending] = [0, true];
    const sending = (async () => {
      // Three messages of one type in each packet: one series, one instant.
      for (; isSending && sequence < 60_000; sequence++) {
        await peer.send(
          port,
          encodeSimple({
            sequence,
            node: 1,
            unit: B,
            words: Buffer.concat([0, 1, 2].map((index) => words('J3.2', { tn: (sequence % 500) * 3 + index }))),
          }),
        );
        if (sequence % 5 === 0) await new Promise((resolve) => setTimeout(resolve, 5));
      }
    })();
    let monitor = await startMonitor();
    await until(async () => (await influx.count()) > 1000);
    await influx.kill();
    await until(async () => (await healthOf(web)).backlog > 2000);
    await monitor.stop('SIGKILL');
    monitor = await startMonitor();
    await monitor.says(/until it is back/);
    await influx.start();
    await monitor.says(/InfluxDB is back/);
    await monitor.stop('SIGKILL');
    monitor = await startMonitor();
    await until(async () => (await healthOf(web)).messages > 500);
    isSending = false;
    await sending;
    await monitor.stop();

    const stored = (await jverdict(['decode', run, '--format', 'ndjson'])).lines.map((line) => JSON.parse(line));
    const exported = await influx.query('SELECT frame, words FROM messages');
    expect(stored.length).toBeGreaterThan(3500);
    expect(exported.map(({ frame, words: hex }) => `${frame} ${hex}`).sort()).toEqual(
      stored.map(({ frame, words: hex }) => `${frame} ${hex.join(' ')}`).sort(),
    );
    await jverdict(['export', run, '--influx', influx.url]);
    expect(await influx.count()).toBe(stored.length);
  });

  test('text stays text, messages of one instant stay apart, and a refused point blocks no other', async () => {
    const influx = await startInflux();
    const hostile = String.raw`a "b\' c,d=e\ `.trim();
    // `quality` is a number in J3.2 and text in J3.3, and InfluxDB lets a field have only one type.
    const csv = labDictionary()
      .source.replaceAll('2=red', `2=${hostile}`)
      .replace(/,(0=unknown.*)/g, (_, values) => `,"${values.replaceAll('"', '""')}"`)
      .replace('J3.3,I,quality,32,4,uint', 'J3.3,I,quality,32,4,enum')
      .replace('J3.2,I,simulated', 'J3.2,I,time');
    const builder = wire();
    const packets = Array.from({ length: 2500 }, (_, sequence) =>
      builder.udp(
        at(0),
        encodeSimple({
          sequence,
          node: 1,
          unit: A,
          words: words(sequence === 7 ? 'J3.3' : 'J3.2', { tn: '00500', identity: 'red' }),
        }),
      ),
    );
    const run = scratchPath('my run,x=1\\');
    const { stderr } = await jverdict([
      'check',
      scratchFile('a.pcap', encodePcap(packets)),
      '--dictionary',
      scratchFile('d.csv', csv),
      '--run',
      run,
      '--influx',
      influx.url,
    ]);
    expect(stderr).toContain('InfluxDB refused a point');
    expect(await influx.count()).toBe(2500);
    expect(await influx.query("SELECT * FROM messages WHERE type = 'J3.2' LIMIT 1")).toMatchObject([
      { run: 'my run,x=1∖', unit: '00010', tn: '00500', identity: hostile, field_time: false },
    ]);
  });

  test('a verdict that a late loss revises is replaced', async () => {
    const influx = await startInflux();
    const late = scratchFile(
      'late.pcapng',
      encodePcapng(new Scene().dual().fault(130, { name: 'capture.drop', lookBack: 130e6 }).records),
    );
    await ready([
      'monitor',
      late,
      '--speed',
      '25',
      '--run',
      scratchPath('run'),
      '--influx',
      influx.url,
      '--http',
      await freePort(),
    ]);
    await expect
      .poll(() => influx.query('SELECT reason, verdict FROM verdicts'))
      .toMatchObject([{ verdict: 'inconclusive', reason: 'loss' }]);
  });

  test('takes a password or a token over TLS, and tells no secret', async () => {
    const { cert, key } = certificate();
    const influx = await startInflux({
      scheme: 'https',
      ca: readFileSync(cert),
      settings: `auth-enabled = true\nshared-secret = "key"\nhttps-enabled = true\nhttps-certificate = "${cert}"\nhttps-private-key = "${key}"`,
    });
    await influx.query("CREATE USER lab WITH PASSWORD 's3cret!' WITH ALL PRIVILEGES");
    const run = scratchPath('run');
    const { json } = await jverdict(['check', EXERCISE, '--run', run, '--format', 'json']);
    const exportWith = (env, ...more) => jverdict(['export', run, '--influx', influx.url, ...more], { env });
    const refused = await exportWith({ INFLUX_CA: cert, INFLUX_USERNAME: 'lab', INFLUX_PASSWORD: 'wr0ng!' });
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/^(?!.*wr0ng).*401.*INFLUX_PASSWORD/s) });
    const claims = [
      { alg: 'HS256', typ: 'JWT' },
      { username: 'lab', exp: 4e9 },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    const token = `${claims}.${createHmac('sha256', 'key').update(claims).digest('base64url')}`;
    const config = scratchFile('c.yaml', `influx: {username: lab, password: "s3cret!", ca: ${cert}}`);
    for (const { status, stderr } of [
      await exportWith({ INFLUX_CA: cert, INFLUX_TOKEN: token }),
      await exportWith({}, '--config', config),
    ]) {
      expect([status, stderr.includes('s3cret')], stderr).toEqual([0, false]);
    }
    expect(await influx.count('messages', 'words', 'lab:s3cret!')).toBe(json.messages);
  });
});
