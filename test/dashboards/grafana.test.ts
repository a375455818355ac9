import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { encodePcapng } from '../../decoders/wire/capture/pcapng-writer.js';
import { jverdict } from '../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../support/environment.js';
import { simulate } from '../support/exercise.js';
import { startInflux } from '../support/servers.js';
import { EXERCISE } from '../daemon/parts/influx-helpers.js';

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
      // The test of the score fills these.
      ...Object.fromEntries(
        boardOf('score').panels.map(({ title }) => [`score/${title}`, (rows) => expect(rows).toEqual([])]),
      ),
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

  test('give the score', async () => {
    const other = await startInflux();
    await jverdict(['check', 'captures/realistic.pcapng', '--influx', other.url]);
    const { picture, units, findings } = (await jverdict(['score', 'captures/realistic.pcapng', '--format', 'json']))
      .json;
    const rowsOf = (wanted) => {
      const [{ query }] = boardOf('score').panels.find(({ title }) => title === wanted).targets;
      const range = `time >= ${RANGE.from}ms and time <= ${RANGE.to}ms`;
      return other.query(
        query
          .replace(/\$(run|unit)/g, '.*')
          .replace('$timeFilter', range)
          .replace('$__interval', '10s'),
      );
    };
    const meanOf = (rows) => rows.reduce((total, { mean }) => total + mean, 0) / rows.length;
    for (const title of ['Completeness', 'Ambiguity', 'Spuriousness'])
      expect(meanOf(await rowsOf(title))).toBeCloseTo(picture[title.toLowerCase()], 1);
    const ofUnit = async (title) => (await rowsOf(title)).filter(({ unit }) => unit === units[1].unit);
    expect(meanOf(await ofUnit('Position error')) / units[1].position_accuracy).toBeCloseTo(1, 0);
    expect((await ofUnit('Bias')).at(-1).mean).toBeCloseTo(Math.hypot(units[1].bias.north, units[1].bias.east), -1);
    expect((await ofUnit('Latency')).at(-1).mean).toBeCloseTo(units[1].latency, 1);
    expect((await rowsOf('Findings')).map(({ detail }) => detail).sort()).toEqual(
      findings.map(({ detail }) => detail).sort(),
    );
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

  test('show a tooltip on the map', () => {
    const maps = lab.boards.flatMap(({ panels }) => panels).filter(({ type }) => type === 'geomap');
    expect(new Set(maps.map(({ options }) => options.tooltip.mode))).toEqual(new Set(['details']));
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
