import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { brief, freePort, jverdict, ready } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { A, B, Scene } from '../../support/scene.js';
import { http } from '../../support/servers.js';
import { at, withFrames } from '../../support/traffic.js';

const scene = (more = (one) => one) => {
  const made = more(new Scene());
  for (let time = 0; time <= 130; time += 6) made.report(time, A, '00500').report(time + 1, B, '03000', { north: 600 });
  return scratchFile('scene.pcapng', encodePcapng(withFrames(made.records)));
};

function table({ headings = 'id,time,latitude,longitude,altitude (m)', change = (row) => row, id = 'ONE' } = {}) {
  const rows = [0, 40, 80, 140].map((time) => {
    const { latitude, longitude } = new Scene().aircraft.motionAt(at(time));
    return [id, ...Object.values(change({ time, latitude, longitude, altitude: 6096 }))].join();
  });
  return scratchFile('truth.csv', [headings, ...rows].join('\n'));
}

describe('score', () => {
  test('gives the same from the wire and from a table, as JSON, CSV and a report in which names stay text', async () => {
    const report = scratchPath('score.html');
    const [wire, tabled, csv] = await Promise.all([
      jverdict(['score', scene((one) => one.truth('ONE')), '--format', 'json']),
      jverdict(['score', scene(), '--truth', table({ id: '<b>' }), '--format', 'json', '--report', report]),
      jverdict(['score', scene(), '--truth', table(), '--format', 'csv']),
    ]);
    for (const { status, json } of [wire, tabled]) {
      expect([status, json.truths, json.tracks, json.picture.completeness]).toEqual([0, 1, 2, 1]);
      expect(json.units[1].bias.north).toBeCloseTo(600, -1.5);
      expect(json.findings).toMatchObject([
        { kind: 'dual', tracks: ['00500', '03000'], from: '2026-09-21T14:13:22.000000000Z' },
      ]);
    }
    expect(csv.lines.map((line) => line.split(',')[0])).toEqual(['unit', 'all', '00010', '00020']);
    expect(readFileSync(report, 'utf8')).toContain('&lt;b> has the tracks');
  });

  const tableWith = (change, headings?) => () => ['--truth', table({ change, headings })];
  test.each([
    ['no truth', () => [], 3, /no DIS Entity State PDU/],
    ['another time', tableWith((row) => ({ ...row, time: row.time + 5000 })), 3, /do not overlap in time/],
    [
      'another place',
      tableWith((row) => ({ ...row, longitude: -row.longitude })),
      3,
      /do not overlap in place.* longitude 110\.15/,
    ],
    [
      'radians',
      tableWith((row) => ({ ...row, latitude: row.latitude / 57.3, longitude: row.longitude / 57.3 })),
      3,
      /in place/,
    ],
    ['feet as metres', tableWith((row) => ({ ...row, altitude: 20_000 })), 3, /feet were read as metres/],
    ['metres as feet', tableWith(undefined, 'id,time,lat,lon,alt'), 3, /metres were read as feet/],
    ['milliseconds', tableWith((row) => ({ ...row, time: row.time * 1000 })), 3, /times were in another unit/],
    [
      'minutes',
      tableWith((row) => ({ ...row, time: row.time / 60 })),
      2,
      /truth\.csv: row 2: ONE would fly at 1\d{4} m\/s/,
    ],
    ['an identity that no field has', () => ['--set', 'identity_forces=green=1'], 2, /identity_forces: .*green/],
  ])('refuses %s', async (_, flags, status, cause) => {
    expect(await jverdict(['score', scene(), ...flags()])).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringMatching(cause),
    });
  });
});

test.each(['wire', 'table'])(
  'a fail on truth from the %s is found again in its run folder and its evidence',
  async (source) => {
    const [run, evidence] = [scratchPath('run'), scratchPath('evidence')];
    const input = source === 'wire' ? [scene((one) => one.truth('ONE'))] : [scene(), '--truth', table()];
    const requirements = scratchFile('r.yaml', '- { id: ERR, when: J3.2, require: truth.error < 400 }');
    const failsOf = async (...args) =>
      brief((await jverdict(['check', ...args, '--format', 'json'])).json.verdicts).filter((one) =>
        /ERR.*fail/.test(one),
      );
    const expected = ['ERR 00020 fail violated'];
    expect(await failsOf(...input, '--requirements', requirements, '--run', run, '--evidence', evidence)).toEqual(
      expected,
    );
    expect(await failsOf(run)).toEqual(expected);
    expect(
      await failsOf(
        join(
          evidence,
          readdirSync(evidence).find((name) => name.includes('ERR')),
        ),
      ),
    ).toEqual(expected);
  },
);

test('a monitor scores the aircraft and the tracks that send plays, live', async () => {
  const [port, web] = [await freePort(), await freePort()];
  const monitor = await ready([
    'monitor',
    '--listen',
    `udp://127.0.0.1:${port}`,
    '--http',
    web,
    '--run',
    scratchPath('run'),
  ]);
  const file = scratchFile('raid.csv', 'id,time,lat,lon,alt (m)\n00500,0,55,3,5000\n00500,4.5,55.008,3,5000');
  const sent = await jverdict([
    'send',
    '--entities',
    file,
    '--tracks',
    file,
    '--unit',
    '10',
    '--link',
    `udp://127.0.0.1:${port}`,
  ]);
  expect(sent.status).toBe(0);
  const get = async (path) => JSON.parse((await http(`http://127.0.0.1:${web}/api/${path}`)).text);
  await expect.poll(async () => (await get('score')).picture.completeness, { timeout: 60_000 }).toBeGreaterThan(0.4);
  const { picture, series } = await get('score');
  expect(picture.position_accuracy).toBeLessThan(250);
  expect((await get(`tracks?time=${series[0].time}`)).aircraft).toMatchObject([{ id: '00500' }]);
  await monitor.stop();
});
