import { describe, expect, test } from 'vitest';
import { buildDashboards } from '../../../dashboards/grafana/dashboards.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, freePort, jverdict, ready, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { judge } from '../../support/scene.js';
import { certificate, healthOf, http, startInflux, startNats, udpPeer } from '../../support/servers.js';
import { decode, numbered, words } from '../../support/traffic.js';

const decoded = async (run) =>
  (await jverdict(['decode', run, '--format', 'ndjson'])).lines.map((line) => JSON.parse(line));
const printed = ({ lines }) => lines.map((line) => JSON.parse(line));

async function central(nats, ...more) {
  const [run, web] = [scratchPath('run'), await freePort()];
  const api = async (path) => (await http(`http://127.0.0.1:${web}/api/${path}`)).json;
  const self = { run, web, api, stored: (count) => until(async () => (await api('overview')).messages >= count) };
  self.start = async () =>
    Object.assign(self, {
      process: await ready(['monitor', '--from', nats.url, '--run', run, '--http', web, '--format', 'ndjson', ...more]),
    });
  return self.start();
}

async function listeningSensor(nats, site, ...more) {
  const [run, port, peer] = [scratchPath('spool'), await freePort(), await udpPeer()];
  const self = { run, send: (bytes) => peer.send(port, bytes) };
  self.start = async () =>
    Object.assign(self, {
      process: await ready([
        'sensor',
        '--listen',
        `udp://127.0.0.1:${port}`,
        '--to',
        nats.url,
        '--site',
        site,
        '--run',
        run,
        ...more,
      ]),
    });
  return self.start();
}

describe.skipIf(lacks('nats-server', 'openssl', 'influxd'))('sites', () => {
  test('an exercise split over three sensors gives the verdicts of the single capture', async () => {
    const [nats, influx] = await Promise.all([startNats(), startInflux()]);
    const packets = simulate({ units: 3, faults: ['no-request', 'premature-decorrelation'] });
    const monitor = await central(
      nats,
      '--sites',
      'a,b,c',
      '--hold',
      '2min',
      '--exercise',
      'red',
      '--influx',
      influx.url,
    );
    // Each site hears one unit; site c, whose clock is 150 ms ahead, also hears the unit of site a.
    const from = (host) => packets.filter(({ bytes }) => bytes[15] === host);
    const parts = {
      a: from(2),
      b: from(3),
      c: [...from(4), ...from(2).map((packet) => ({ ...packet, time: packet.time + 150_000 }))].sort(
        (x, y) => x.time - y.time,
      ),
    };
    const sensor = (site, records, exercise) =>
      jverdict([
        'sensor',
        scratchFile('part.pcapng', encodePcapng(records)),
        '--speed',
        'max',
        '--to',
        nats.url,
        '--site',
        site,
        '--exercise',
        exercise,
        '--run',
        scratchPath('spool'),
      ]);
    await sensor('a', from(3), 'blue');
    for (const [site, records] of Object.entries(parts)) expect((await sensor(site, records, 'red')).status).toBe(0);
    const { messages } = decode(packets);
    await monitor.stored(messages.length);
    await monitor.process.says(/"site":"c".*clock is 0.15 s ahead/);
    await expect
      .poll(async () => (await healthOf(monitor.web)).sites)
      .toMatchObject([
        { site: 'a', state: 'stopped', clockOffset: -0.15 },
        { site: 'b', state: 'stopped' },
        { site: 'c', state: 'stopped', clockOffset: 0.15 },
      ]);
    const [latest] = (await monitor.api('messages?filter=unit==10&limit=1')).messages;
    await monitor.process.stop();

    const expected = judge(packets).brief.sort();
    expect(brief(printed(monitor.process)).sort()).toEqual(expected);
    expect(brief((await jverdict(['check', monitor.run, '--format', 'json'])).json.verdicts).sort()).toEqual(expected);
    const stored = await decoded(monitor.run);
    expect([
      stored.length,
      latest.sites,
      [...new Set(stored.map(({ unit, sites }) => `${unit} ${sites}`))].sort(),
    ]).toEqual([messages.length, ['a', 'c'], ['00010 a,c', '00020 b', '00030 c']]);

    const panels = buildDashboards().at(-1).panels.slice(-2);
    const [states, lags] = await Promise.all(
      panels.map(({ targets }) =>
        influx.query(
          targets[0].query
            .replace('$run', 'run')
            .replace('$timeFilter', 'time > now() - 1h')
            .replace('$__interval', '1h'),
        ),
      ),
    );
    expect(states.map(({ site, state }) => `${site} ${state}`)).toEqual(['a stopped', 'b stopped', 'c stopped']);
    expect([...new Set(lags.map(({ site }) => site))]).toEqual(['a', 'b', 'c']);
  });

  test('requirements are checked across sites, and their verdicts reach InfluxDB', async () => {
    const [nats, influx] = await Promise.all([startNats(), startInflux()]);
    const packets = simulate({ faults: ['wrong-npg'] });
    const monitor = await central(
      nats,
      '--sites',
      'a,b',
      '--hold',
      '2min',
      '--requirements',
      'tracks',
      '--influx',
      influx.url,
    );
    for (const [site, isOwn] of Object.entries({ a: (host) => host === 2, b: (host) => host !== 2 })) {
      const part = scratchFile('part.pcapng', encodePcapng(packets.filter(({ bytes }) => isOwn(bytes[15]))));
      await jverdict([
        'sensor',
        part,
        '--speed',
        'max',
        '--to',
        nats.url,
        '--site',
        site,
        '--run',
        scratchPath('spool'),
      ]);
    }
    await monitor.stored(decode(packets).messages.length);
    await monitor.process.stop();
    const fails = await influx.query("SELECT * FROM verdicts WHERE source = 'requirement' AND verdict = 'fail'");
    expect(new Set(brief(fails))).toEqual(new Set(['NPG-1 00020 fail violated']));
  });

  test('killing the broker, a sensor and the monitor in turn leaves each message stored once', async () => {
    const nats = await startNats();
    const [north, south, monitor] = await Promise.all([
      listeningSensor(nats, 'north'),
      listeningSensor(nats, 'south'),
      central(nats, '--hold', '2min', '--sites', 'north,south'),
    ]);
    let sequence = 0;
    const send = async () => {
      for (const end = sequence + 100; sequence < end; sequence++)
        await Promise.all([north.send(numbered(sequence, 0o10)), south.send(numbered(sequence, 0o20))]);
    };
    const spooled = () => until(async () => (await decoded(north.run)).length === sequence);
    await send();
    await nats.kill();
    await send();
    await spooled();
    await north.process.stop('SIGKILL');
    await north.start();
    await send();
    await nats.start();
    await monitor.stored(400);
    await send();
    await monitor.process.stop('SIGKILL');
    await send();
    await monitor.start();
    // A real repeat at one site stays two.
    await north.send(numbered(sequence - 1, 0o10));
    await monitor.stored(1001);
    await monitor.process.stop();

    const all = Array.from({ length: 500 }, (_, index) => index);
    const stored = await decoded(monitor.run);
    const numbersOf = (unit) =>
      stored.filter((message) => message.unit === unit).map(({ fields }) => parseInt(fields.tn, 8));
    expect([numbersOf('00010'), numbersOf('00020')]).toEqual([[...all, 499], all]);
    await ready(['serve', monitor.run, '--http', monitor.web]);
    expect((await monitor.api('overview')).messages).toBe(1001);
  });

  test('a silent site makes an episode inconclusive, and check later judges it with the late packets', async () => {
    const nats = await startNats();
    const [north, south, monitor] = await Promise.all([
      listeningSensor(nats, 'north'),
      listeningSensor(nats, 'south'),
      central(nats, '--hold', '2s', '--sites', 'north,south', '--set', 'response=2s'),
    ]);
    await until(async () => (await healthOf(monitor.web)).sites.every(({ state }) => state === 'live'));
    // The sensor stops publishing; its capture process goes on stamping.
    south.process.child.kill('SIGSTOP');
    const packet = (sequence, type, fields) =>
      encodeSimple({ sequence, node: 1, unit: 0o20, words: words(type, { tn: '03000', ...fields }) });
    await Promise.all([
      north.send(packet(1, 'J3.2', { simulated: false })),
      north.send(packet(2, 'J3.2', { simulated: true })),
    ]);
    // The drop must be stamped after these.
    await until(async () => (await healthOf(monitor.web)).sites[0].packets === 2);
    await south.send(packet(1, 'J7.0', { action: 0 }));
    await expect.poll(() => brief(printed(monitor.process))).toEqual(['drop-track 00020 inconclusive loss']);
    south.process.child.kill('SIGCONT');
    await monitor.stored(3);
    await expect
      .poll(async () => (await healthOf(monitor.web)).sites[1])
      .toMatchObject({ site: 'south', latePackets: 1 });
    await monitor.process.stop();
    expect(brief((await jverdict(['check', monitor.run, '--format', 'json'])).json.verdicts)).toEqual([
      'drop-track 00020 pass',
    ]);
  });

  test('one test drives reference units at two sites, over TLS with a password; a sensor without --link cannot transmit', async () => {
    const { cert, key } = certificate();
    const nats = await startNats(['--tls', '--tlscert', cert, '--tlskey', key, '--user', 'lab', '--pass', 's3cret']);
    const env = { NATS_CA: cert, NATS_USERNAME: 'lab', NATS_PASSWORD: 's3cret' };
    const sensor = (site, ...source) => [
      'sensor',
      '--to',
      nats.url,
      '--site',
      site,
      '--run',
      scratchPath('spool'),
      ...source,
    ];
    const listen = ['--listen', `udp://127.0.0.1:${await freePort()}`];
    expect(await jverdict(sensor('deaf', ...listen), { env: { ...env, NATS_PASSWORD: 'wr0ng' } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^(?!.*wr0ng).*NATS_PASSWORD/s),
    });
    await ready(sensor('deaf', ...listen), { env });
    for (const [site, unit, track] of [
      ['north', '20', '3000'],
      ['south', '30', '4000'],
    ]) {
      const [near, far] = [await freePort(), await freePort()];
      await Promise.all([
        ready([
          'simulate',
          '--link',
          `udp://127.0.0.1:${near}`,
          '--bind',
          `127.0.0.1:${far}`,
          '--unit',
          unit,
          '--track',
          track,
        ]),
        ready(sensor(site, '--link', `udp://127.0.0.1:${far}`, '--bind', `127.0.0.1:${near}`), { env }),
      ]);
    }
    const drive = (name, sites) =>
      jverdict(
        [
          'drive',
          name,
          ...sites.flatMap((site) => ['--link', `${nats.url}/${site}`]),
          '--unit',
          '10',
          '--track',
          '500',
          '--set',
          'timing_tolerance=5s',
          '--format',
          'json',
        ],
        { env },
      );
    expect(brief((await drive('auto-correlation', ['north', 'south'])).json.verdicts).sort()).toEqual([
      'auto-correlation 00020 pass',
      'auto-correlation 00030 pass',
    ]);

    const correlate = (link) => `
  - output: {type: J3.2, as: local, link: ${link}}
  - inputs: [{copy: local, set: {tn: $track}, link: ${link}, after: 100ms, repeat: 2}]
    output: {type: J7.2, where: {dropped_tn: $local.tn}, link: ${link}}`;
    const across = (
      await drive(scratchFile('across.yaml', `pairs:${correlate('north')}${correlate('south')}`), ['north', 'south'])
    ).json.verdicts;
    expect([brief(across), across.map(({ tracks }) => tracks)]).toEqual([
      ['across 00020 pass', 'across 00030 pass'],
      Array(2).fill(['00500', '03000', '04000']),
    ]);
    expect(await drive('auto-correlation', ['deaf'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('site deaf offers no link'),
    });
  });
});
