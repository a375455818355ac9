import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseMessage } from '../../../decoders/text/dictionary/message-text.js';
import { describeFields } from '../../../daemon/parts/output/message-formats.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { brief, freePort, jverdict, ready, start, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { http } from '../../support/servers.js';
import { decode } from '../../support/traffic.js';
import { DRIVER, TIMES, udpEnds } from './link-helpers.js';

const REPORT = 'J3.2 tn=00500 latitude=55 longitude=3';
const recorded = async (run) =>
  (await jverdict(['decode', run, '--format', 'ndjson'])).lines.map((line) => JSON.parse(line));

async function sent(...args) {
  const run = scratchPath('run');
  const link = ['--link', `udp://127.0.0.1:${await freePort()}`, '--unit', '00010', '--run', run];
  const { status, stdout, stderr } = await jverdict(['send', ...args, ...link]);
  return { status, stdout, stderr, run, messages: status === 0 ? await recorded(run) : [] };
}

describe('send', () => {
  test('reads back every message as decode prints it', () => {
    const dictionary = labDictionary();
    const messages = decode(simulate({ realistic: true, tracks: 12, duration: 100e6 })).messages;
    const printed = (message) => `${formatType(message.type)}  ${describeFields(message, dictionary)}`;
    const texts = [
      ...messages.map(printed),
      printed(parseMessage('J31.7', dictionary)),
      printed(parseMessage('J3.2 altitude=none', dictionary)),
    ];
    expect(texts.length).toBeGreaterThan(100);
    expect(texts.map((text) => printed(parseMessage(text, dictionary)))).toEqual(texts);
  });

  test("takes decode's own lines, with the name of the type", async () => {
    const { lines } = await jverdict(['decode', 'captures/auto-correlation.pcapng']);
    const texts = lines.flatMap((line) => /J\d+\.\d .*/.exec(line) ?? []);
    const fieldsOf = (text) => describeFields(parseMessage(text, labDictionary()), labDictionary());
    expect(texts).toContainEqual(expect.stringMatching(/^J3.2 +Air Track +tn=/));
    expect(texts.map(fieldsOf)).toEqual(texts.map((text) => /\S+=.*/.exec(text)[0]));
  });

  test('sends each message so many times after a PPLI, prints them, and exits 0', async () => {
    const { status, stdout, messages } = await sent(
      REPORT,
      'J7.0 tn=00500 action=drop',
      '--count',
      2,
      '--every',
      '50ms',
    );
    expect([status, messages.map(({ type }) => type)]).toEqual([0, ['J2.2', 'J3.2', 'J7.0', 'J3.2', 'J7.0']]);
    expect(stdout).toMatch(/→ sent +by +00010 {2}J3\.2 {2}tn=00500 .*latitude=55/);
  });

  test('reaches a peer over TCP, and prints what that sends', async () => {
    const port = await freePort();
    await ready(['simulate', '--link', `tcp-listen://127.0.0.1:${port}`, ...TIMES]);
    const sender = start(['send', REPORT, '--link', `tcp://127.0.0.1:${port}`, '--unit', '00010', '--linger', '1min']);
    await until(() => /← received from 00020 {2}J3\.2/.test(sender.stdout));
    expect((await sender.stop()).status).toBe(0);
  });

  test('plays fifty tracks from a table in any order, and drops each at its end', async () => {
    const rows = Array.from({ length: 50 }, (_, index) => (0o1000 + index).toString(8).padStart(5, '0')).flatMap(
      (tn) => [`${tn},0.25,55.0002,3,9,`, `${tn},0,55,3,7,red`, `${tn},0.1,55.0001,3,8,`],
    );
    const table = scratchFile('raid.csv', ['id,time,lat,lon,Quality,identity', ...rows].join('\n'));
    const { messages } = await sent('--tracks', table, '--every', '150ms', '--ppli', 'off');
    const ofOne = messages.filter(({ fields }) => fields.tn === '01061');
    expect([messages.length, ofOne.map(({ type, fields }) => [type, fields.quality, fields.identity])]).toEqual([
      150,
      [
        ['J3.2', 7, 'red'],
        ['J3.2', 8, 'red'],
        ['J7.0', undefined, undefined],
      ],
    ]);
  });

  test.each([
    [['J3.2 tn=00500 qality=3'], 'qality'],
    [['J3.2 quality=16'], 'quality holds 0 to 15'],
    [['J3.2 altitude=100 m'], 'altitude takes a number'],
    [['J3.2 00500'], 'FIELD=VALUE'],
    [[REPORT, '--ppli', 'J3.2'], 'is no PPLI'],
    [
      ['--tracks', scratchFile('bad.csv', 'track,time,lat,lon,quality\n00500,0,55,3,1\n00500,9,55,3,99')],
      'bad.csv: row 3: quality',
    ],
  ])('refuses %j before it sends anything', async (args, cause) => {
    const { status, stdout, stderr } = await sent(...args);
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(cause)]);
  });

  test.skipIf(lacks('tshark'))('in DIS describes its radio before, between and after its messages', async () => {
    const { run } = await sent(
      REPORT,
      '--count',
      2,
      '--every',
      '2.3s',
      '--transport',
      'dis',
      '--set',
      'dis_frequency=969MHz',
      '--ppli',
      'J2.2 latitude=0 longitude=0',
    );
    const fields = [
      'pdu_type',
      'radio.transmit_state',
      'radio.frequency',
      'radio.mod_type.system',
      'antenna_location.x',
    ];
    const file = join(
      run,
      readdirSync(run).find((name) => name.endsWith('.pcapng')),
    );
    const args = [
      '-r',
      file,
      '-d',
      'udp.port==1-65535,dis',
      '-T',
      'fields',
      ...fields.flatMap((name) => ['-e', `dis.${name}`]),
    ];
    const lines = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })
      .trim()
      .split('\n')
      .map((line) => line.trim().split('\t').join(' '));
    const radio = (state) => `25 ${state} 969000000 8 6378137`;
    expect(lines.filter((line, index) => line !== lines[index - 1])).toEqual([
      radio(2),
      '26',
      radio(2),
      '26',
      radio(0),
    ]);
  });
});

describe("an operator's step", () => {
  const PROMPTED = scratchFile(
    'prompted.yaml',
    'pairs: [{inputs: [{prompt: "Say; $(touch x) \\"it\\""}], output: {type: J3.2, within: 10s}}]',
  );

  test('is put to a program as its one argument, and is in the run folder', async () => {
    const [[toUnit, unitEnd], run, said] = [await udpEnds(), scratchPath('run'), scratchPath('said')];
    const program = scratchFile('operator.sh', `#!/bin/sh\nprintf '%s|' "$@" > ${said}`);
    chmodSync(program, 0o755);
    await ready(['simulate', ...unitEnd, ...TIMES]);
    const drive = (...more) => jverdict(['drive', PROMPTED, ...toUnit, ...DRIVER, ...TIMES, ...more]);
    expect([(await drive('--on-prompt', program, '--run', run)).status, readFileSync(said, 'utf8')]).toEqual([
      0,
      'Say; $(touch x) "it"|',
    ]);
    const { json } = await jverdict(['check', run, '--test', PROMPTED, '--format', 'json']);
    expect([brief(json.verdicts), json.anomalies]).toEqual([
      ['prompted 00020 pass'],
      { 'operator.prompt': 1, 'operator.done': 1 },
    ]);
    const refused = await drive('--on-prompt', 'false');
    expect([refused.status, refused.json.verdicts[0].detail]).toEqual([
      3,
      expect.stringContaining('false ended with status 1'),
    ]);
  });

  test("is answered in a monitor's console, which also sends by hand", async () => {
    const [[toUnit, unitEnd], run, port] = [await udpEnds(), scratchPath('run'), await freePort()];
    await ready(['simulate', ...unitEnd, ...TIMES]);
    const monitor = await ready([
      'monitor',
      ...toUnit,
      '--unit',
      '00010',
      '--track',
      '00500',
      ...TIMES,
      '--drive',
      PROMPTED,
      '--http',
      port,
      '--run',
      run,
    ]);
    const url = `http://127.0.0.1:${port}/api/tests`;
    const post = (path, body) =>
      fetch(`${url}/${path}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    await until(async () => (await http(url)).json.prompt);
    expect([
      (await post('answer', { id: 7, done: true })).status,
      (await post('answer', { id: 1, done: true })).status,
    ]).toEqual([400, 200]);
    await until(async () => !(await http(url)).json.isRunning);
    expect((await post('send', { message: 'J7.0 tn=00777 action=note' })).status).toBe(200);
    const { stdout } = await monitor.stop();
    expect(stdout).toMatch(/PASS {2}unit 00020 {2}prompted/);
    expect((await recorded(run)).filter(({ fields }) => fields?.tn === '00777')).toMatchObject([{ unit: '00010' }]);
  });
});

test('a wrong port is named, with what to check', async () => {
  const [[toNobody]] = [await udpEnds()];
  const { json } = await jverdict(['drive', 'drop-track', ...toNobody, ...DRIVER, '--param', 'update=200ms']);
  for (const part of [toNobody[1], toNobody[3], 'check that']) expect(json.verdicts[0].detail).toContain(part);
});
