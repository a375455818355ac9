import { describe, expect, test } from 'vitest';
import { buildDashboards } from '../../../dashboards/grafana/dashboards.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { jverdict } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { Scene } from '../../support/scene.js';
import { http, httpPeer, startInflux } from '../../support/servers.js';

const exported = (url, capture = 'captures/drop-track.pcapng') => jverdict(['check', capture, '--influx', url]);

test('a web page is not taken for a write', async () => {
  const origin = await httpPeer((_, response) => response.setHeader('content-type', 'text/html').end('<html></html>'));
  expect(await exported(`${origin}/wrong/db`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is not InfluxDB's"),
  });
});

test('Retry-After is obeyed, and a 5xx keeps its reason', async () => {
  const times = [];
  const origin = await httpPeer((_, response) => {
    if (times.push(performance.now()) === 1) response.setHeader('retry-after', '2');
    response.writeHead(503).end('{"error":"engine: cache maximum memory size exceeded"}');
  });
  expect(await exported(`${origin}/db`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/503.*cache maximum memory/),
  });
  expect(times[1] - times[0]).toBeGreaterThan(1900);
});

describe.skipIf(lacks('influxd'))('InfluxDB', () => {
  test('an export whose points retention drops does not succeed', async () => {
    const influx = await startInflux();
    await influx.query('CREATE DATABASE exercise WITH DURATION 1h');
    expect(await exported(influx.url)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/dropped \d+ points as older than/),
    });
  });

  test('that cannot delete still takes a revised verdict, and the dashboards count only its latest state', async () => {
    const influx = await startInflux();
    await influx.query('CREATE DATABASE exercise');
    const origin = await httpPeer(async ({ url }, response, body) => {
      if (url.includes('DELETE')) return response.writeHead(500).end('DELETE is not implemented');
      const { status, text } = await http(new URL(url, influx.url).href, { method: 'POST', body });
      response.writeHead(status).end(text);
    });
    const { records } = new Scene()
      .dual()
      .report(90, 0o20, '03000')
      .fault(125, { name: 'capture.interrupted', lookBack: 45e6 });
    const run = await jverdict([
      'monitor',
      scratchFile('late.pcapng', encodePcapng(records)),
      '--speed',
      '60',
      '--run',
      scratchPath('run'),
      '--influx',
      `${origin}/exercise`,
    ]);
    expect(run.stdout).toMatch(/^FAIL[^]*revised: INCONCLUSIVE/);
    const { panels } = buildDashboards().find(({ uid }) => uid === 'jverdict-conformance');
    const counted = async (title) => {
      const { query } = panels.find((panel) => panel.title === title).targets[0];
      return (
        (await influx.query(query.replace(/\$(run|unit)\b/g, '.*').replace('$timeFilter', 'time > 0')))[0]?.count ?? 0
      );
    };
    expect(await Promise.all(['pass', 'fail', 'inconclusive'].map(counted))).toEqual([0, 0, 1]);
    expect(await influx.count('verdicts', 'severity')).toBe(3);
  });
});
