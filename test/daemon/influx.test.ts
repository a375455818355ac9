import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { encodePcapng } from '../../decoders/wire/capture/pcapng-writer.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { encodeSimple } from '../../decoders/wire/simple/packet.js';
import { freePort, jverdict, ready, until } from '../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../support/environment.js';
import { simulate } from '../support/exercise.js';
import { A, B, Scene } from '../support/scene.js';
import { certificate, healthOf, startInflux, udpPeer } from '../support/servers.js';
import { at, encodePcap, wire, words } from '../support/traffic.js';

const EXERCISE = 'captures/exercise.pcapng';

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

describe.skipIf(lacks('influxd'))("the Grafana dashboards' queries", () => {
  const RANGE = { from: Date.UTC(2026, 8, 21, 14), to: Date.UTC(2026, 8, 21, 14, 10), interval: 10_000 };
  const lab = {};

  beforeAll(async () => {
    const folder = scratchPath('grafana');
    const run = (args) => jverdict(args, { outlive: true });
    lab.influx = await startInflux({ outlive: true });
    await run(['dashboards', '--out', folder]);
    await run(['monitor', EXERCISE, '--speed', '100', '--run', scratchPath('day.1'), '--influx', lab.influx.url]);
    await run(['check', 'captures/premature-correlation.pcapng', '--influx', lab.influx.url]);
    lab.folder = folder;
    lab.boards = readdirSync(join(folder, 'dashboards')).map((name) =>
      JSON.parse(readFileSync(join(folder, 'dashboards', name), 'utf8')),
    );
    lab.result = (await run(['check', EXERCISE, '--format', 'json'])).json;
    lab.messages = (await run(['decode', EXERCISE, '--format', 'ndjson'])).lines.map((line) => JSON.parse(line));
  });
  afterAll(() => lab.influx?.kill());

  /** As Grafana does: variables first, a multi-value one as (a|b), then the macros, and only the first statement. */
  async function ask(board, query, chosen = {}) {
    const escaped = (text) => text.replace(/[\\^$*+?.()|[\]{}/]/g, '\\$&');
    let text = query;
    for (const { name, query: options, type } of board.templating.list) {
      if (!text.match(`\\$\\{?${name}\\b`)) continue;
      const values =
        chosen[name] ??
        (type === 'textbox' ? [''] : [...new Set((await ask(board, options, chosen)).map(({ value }) => value))]);
      const pattern = values.length > 1 ? `(${values.map(escaped).join('|')})` : escaped(values[0]);
      text = text.replaceAll(`\${${name}:regex}`, () => pattern).replaceAll(`$${name}`, () => pattern);
    }
    text = text
      .replaceAll('$timeFilter', `time >= ${RANGE.from}ms and time <= ${RANGE.to}ms`)
      .replaceAll('$__interval_ms', RANGE.interval)
      .replaceAll('$__interval', '10s');
    return lab.influx.query(text.split(';')[0]);
  }
  const boardOf = (uid) => lab.boards.find((board) => board.uid === `jverdict-${uid}`);
  const sum = (rows, column) => Math.round(rows.reduce((total, row) => total + row[column], 0));

  test('give the values of the exercise, in every panel', async () => {
    const { messages, result } = lab;
    const verdicts = (outcome) => result.verdicts.filter(({ verdict }) => verdict === outcome);
    const counted = (count) => (rows) => expect(sum(rows, 'count')).toBe(count);
    const rateOf = (tag, value) => (rows) =>
      expect(
        sum(
          rows.filter((row) => row[tag] === value).map(({ count }) => ({ count: count * 10 })),
          'count',
        ),
      ).toBe(messages.filter((message) => message[tag] === value).length);
    const highest = (check) => (rows) => check(expect(Math.max(...rows.map(({ max }) => max))));
    const checks = {
      'overview/Messages': counted(messages.length),
      'overview/Fails': counted(verdicts('fail').length),
      'overview/Anomalies': counted(result.anomalies['simple.sequence-gap']),
      'overview/Messages a second, by unit': rateOf('unit', '00020'),
      'overview/Messages a second, by type': rateOf('type', 'J3.2'),
      'overview/Latest track reports': (rows) =>
        expect(rows.map(({ latitude }) => latitude).sort()).toEqual(
          messages
            .filter(({ type }) => type === 'J3.2')
            .map(({ fields }) => fields.latitude)
            .sort(),
        ),
      ...Object.fromEntries(
        ['pass', 'inconclusive', 'fail'].map((outcome) => [
          `conformance/${outcome}`,
          counted(verdicts(outcome).length),
        ]),
      ),
      'conformance/Units and tests: the worst verdict': (rows) =>
        expect(rows.filter(({ worst }) => worst === 2).map(({ unit, test: name }) => `${unit} ${name}`)).toEqual([
          '00020 auto-correlation',
          '00020 r2-shift',
        ]),
      'conformance/Verdict timeline': (rows) => expect(rows).toHaveLength(result.verdicts.length),
      'conformance/Fails': (rows) =>
        expect(rows.map(({ reason, detail }) => [reason, detail]).reverse()).toEqual(
          verdicts('fail').map(({ reason, detail }) => [reason, detail]),
        ),
      // The test of suspects fills this.
      'conformance/Suspects': (rows) => expect(rows).toEqual([]),
      'messages/Messages': counted(messages.length),
      'messages/Latest messages': (rows) => expect([rows.length, rows[0].frame]).toEqual([1000, messages.at(-1).frame]),
      'health/Packets a second': highest((value) => value.toBeGreaterThan(0)),
      'health/Packets dropped by the capture': highest((value) => value.toBe(0)),
      'health/Lag': highest((value) => value.toBe(0)),
      'health/InfluxDB backlog': highest((value) => value.toBeGreaterThanOrEqual(0)),
      'health/Anomalies': counted(result.anomalies['simple.sequence-gap']),
      'health/Memory': highest((value) => value.toBeGreaterThan(1e7)),
      // A run with sites fills these two; see the tests of sites.
      'health/Sites': (rows) => expect(rows).toEqual([]),
      'health/Lag by site': (rows) => expect(rows).toEqual([]),
    };
    const panels = lab.boards.flatMap((board) =>
      board.panels.map((panel) => ({ board, panel, key: `${board.uid.replace('jverdict-', '')}/${panel.title}` })),
    );
    expect(panels.map(({ key }) => key).sort()).toEqual(Object.keys(checks).sort());
    for (const { board, panel, key } of panels) {
      expect(panel.targets).toMatchObject([{ rawQuery: true, datasource: { uid: 'jverdict' } }]);
      checks[key](await ask(board, panel.targets[0].query, { run: ['day.1'] }));
    }
  });

  test('list the suspects', async () => {
    const capture = scratchFile(
      'lossy.pcapng',
      encodePcapng(simulate({ realistic: true, format: 'dis', loss: 0.05, faults: ['no-drop'], tracks: 40 })),
    );
    const other = await startInflux();
    const { json } = await jverdict(['check', capture, '--format', 'json', '--influx', other.url]);
    const { targets } = boardOf('conformance').panels.find(({ title }) => title === 'Suspects');
    const query = targets[0].query.replace(/\$(run|unit)/g, '.*').replace('$timeFilter', 'time > 0');
    expect([json.suspects.length, await other.query(query)]).toMatchObject([1, json.suspects]);
  });

  test('follow the variables, and annotate the fails', async () => {
    for (const board of lab.boards) {
      const values = async (index, chosen) =>
        [...new Set((await ask(board, board.templating.list[index].query, chosen)).map(({ value }) => value))].sort();
      expect(await values(0)).toEqual(['day.1', 'premature-correlation']);
      expect(await values(1, { run: ['premature-correlation'] })).toEqual(['00010', '00020']);
      const [{ target }] = board.annotations.list;
      expect(await ask(board, target.query)).toHaveLength(
        lab.result.verdicts.filter(({ verdict }) => verdict === 'fail').length + 1,
      );
      expect(await ask(board, target.query, { unit: ['00010', '00030'] })).toEqual([]);
    }
    const log = boardOf('messages');
    const rows = await ask(log, log.panels[1].targets[0].query, {
      run: ['premature-correlation'],
      type: ['J7.0', 'J7.2'],
      track: ['03000'],
    });
    expect(rows.map(({ type }) => type)).toEqual(['J7.0', 'J7.2']);
  });

  test('come with provisioning that the compose file mounts, and a unit with one capability', () => {
    const read = (name) => readFileSync(join(lab.folder, name), 'utf8');
    expect(parse(read('provisioning/datasources/jverdict.yaml')).datasources).toMatchObject([
      { uid: 'jverdict', type: 'influxdb', url: 'http://influxdb:8086' },
    ]);
    expect(parse(read('compose.yaml')).services.grafana.volumes).toContain(
      `./dashboards:${parse(read('provisioning/dashboards/jverdict.yaml')).providers[0].options.path}:ro`,
    );
    expect(read('jverdict.service').match(/CAP_\w+/g)).toEqual(['CAP_NET_RAW', 'CAP_NET_RAW']);
  });
});
