import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RunReader } from '../../../daemon/parts/store/run-reader.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { freePort, jverdict, ready, until } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { QUICK } from '../../support/exercise.js';
import { http, udpPeer } from '../../support/servers.js';
import { A, B, Scene } from '../../support/scene.js';
import { at, words } from '../../support/traffic.js';

const EXERCISE = 'captures/exercise.pcapng';

async function server(args, env?) {
  const port = await freePort();
  await ready([...args, '--http', port], { env });
  const request = (path, options?) => http(`http://127.0.0.1:${port}${path}`, options);
  const post = (path, body, headers = {}) =>
    request(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
  return { port, request, post };
}

describe('the API', () => {
  test("pages through the log, and its filter finds what decode's does", async () => {
    const { request } = await server(['serve', EXERCISE]);
    for (const filter of [
      '',
      'track == 03004',
      'unit == 20 and type in (J7.0, J7.2)',
      'tn == 03000 or quality > 7',
      'frame == 300 or dropped_tn == 03005',
    ]) {
      const frames = [];
      for (let before = 1e9; before !== null;) {
        const { json } = await request(
          `/api/messages?${new URLSearchParams({ filter, before, limit: 7 + (filter ? 0 : 200) })}`,
        );
        frames.push(...json.messages.map(({ frame }) => frame));
        before = json.older;
      }
      const { lines } = await jverdict([
        'decode',
        EXERCISE,
        '--format',
        'ndjson',
        ...(filter ? ['--filter', filter] : []),
      ]);
      expect([frames.length > 0, frames.reverse()]).toEqual([true, lines.map((line) => JSON.parse(line).frame)]);
    }
  });

  test('lists verdicts by their time, newest first, page after page', async () => {
    const { request } = await server(['serve', 'captures/realistic.pcapng']);
    const { json: all } = await request('/api/verdicts?limit=1000');
    const { json: next } = await request(`/api/verdicts?limit=20&before=${all[19].id}`);
    const times = all.map(({ time }) => time);
    expect([times, next]).toEqual([times.toSorted().reverse(), all.slice(20, 40)]);
  });

  test("a track's life joins what was correlated, and keeps a reused number apart", async () => {
    const scene = new Scene({ until: 300 });
    for (const time of [10, 20, 30, 40]) scene.report(time, A, '00500');
    for (const time of [15, 25]) scene.report(time, B, '03000', { quality: 3 });
    scene.request(31, B, '00500', '03000').drop(32, B, '03000');
    for (const time of [45, 55]) scene.report(time, B, '03000', { north: 90_000 });
    const { request } = await server(['serve', scratchFile('a.pcapng', encodePcapng(scene.records))]);
    const [first, last, none] = await Promise.all(
      [`03000?time=${at(20)}&field=quality`, '03000', '07777'].map((path) => request(`/api/tracks/${path}`)),
    );
    const brief = ({ json }) => json.holdings.map(({ track, unit, ending }) => `${track} ${unit} ${ending}`);
    expect([brief(first), brief(last), none.status]).toEqual([
      ['00500 00010 fell silent', '03000 00020 dropped'],
      ['03000 00020 fell silent'],
      404,
    ]);
    expect([first.json.lives.length, first.json.correlations.length, last.json.correlations]).toEqual([2, 1, []]);
    expect(first.json.holdings[1].values.map(([, value]) => value)).toEqual([3, 3]);
  });

  test('lives stay apart after a wrong J7.2, a clash of numbers and a late drop', async () => {
    const scene = new Scene({ until: 200 });
    for (const time of [10, 20, 30, 40]) {
      scene.report(time, A, '00500').report(time + 1, B, '03000', { north: 350_000 });
      scene.report(time + 2, A, '00600').report(time + 3, B, '00600', { north: 200_000 });
    }
    scene.request(25, B, '00500', '03000').drop(150, A, '00500');
    const { request } = await server(['serve', scratchFile('a.pcapng', encodePcapng(scene.records))]);
    const [{ json: wrong }, { json: clash }] = await Promise.all(
      ['00500', '00600'].map((tn) => request(`/api/tracks/${tn}`)),
    );
    expect([wrong.holdings, wrong.correlations]).toMatchObject([
      [{ track: '00500', reports: 4, ending: 'dropped' }],
      [{}],
    ]);
    expect(clash.lives.map(({ units }) => units)).toEqual([['00010'], ['00020']]);
  });

  test('the survey gives no command to type, and a busy port gets advice that fits', async () => {
    const { request, port } = await server(['serve', EXERCISE]);
    expect(JSON.stringify((await request('/api/survey')).json)).not.toContain('jverdict check');
    const { status, stderr } = await jverdict(['serve', EXERCISE, '--http', port]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/choose another with --http/)]);
    expect(stderr).not.toContain('--interface');
  });

  test('the picture follows a correlation and a shift', async () => {
    const { request } = await server(['serve', 'captures/r2-shift.pcapng']);
    const [shift, correlation] = (await request('/api/verdicts')).json;
    const tracksAt = async (time) =>
      (await request(`/api/tracks?time=${time}`)).json.tracks
        .filter(({ kind }) => kind === 'track')
        .map(({ id, units }) => `${id} ${units[0]}`);
    expect(await Promise.all([correlation.time - 1, correlation.time, shift.time].map(tracksAt))).toEqual([
      ['00500 00010', '03000 00020'],
      ['00500 00010'],
      ['00500 00020'],
    ]);
    expect((await request('/api/verdicts/99')).status).toBe(404);
    expect((await request('/api/verdicts?limit=x')).json.error).toContain('limit: "x" is not a whole number');
  });

  test('sends each new verdict as an event', async () => {
    const [port, peer] = [await freePort(), await udpPeer()];
    const web = await server(['monitor', '--listen', `udp://127.0.0.1:${port}`, '--run', scratchPath('run'), ...QUICK]);
    let events = '';
    const stream = get(`http://127.0.0.1:${web.port}/api/events`, (response) =>
      response.on('data', (text) => (events += text)).on('error', () => undefined),
    );
    onTestFinished(() => void stream.on('error', () => undefined).destroy());
    await expect.poll(() => events).toContain('event: change');
    for (const sequence of [0, 1])
      await peer.send(
        port,
        encodeSimple({ sequence, node: 1, unit: 1, words: words('J3.2', { simulated: sequence }) }),
      );
    await expect.poll(() => events).toMatch(/event: verdict\ndata: .*"reason":"silent"/);
  });
});

describe('safety', () => {
  test('Host and Origin are checked, and without a link nothing can be sent', async () => {
    const { request, post, port } = await server(['serve', EXERCISE]);
    const statusWith = async (headers) => (await request('/api/overview', { headers })).status;
    const cases = [
      { host: `localhost:${port}` },
      { origin: `http://127.0.0.1:${port}` },
      { host: 'rebound.example' },
      { host: '127.0.0.1.example' },
      { origin: 'http://other.example' },
      { origin: 'null' },
    ];
    expect(await Promise.all(cases.map(statusWith))).toEqual([200, 200, 403, 403, 403, 403]);
    expect((await post('/api/tests/start', { test: 'drop-track' })).status).toBe(403);
    expect((await request('/assets/..%2F..%2Fpackage.json')).status).toBe(404);
    expect((await request('/')).headers['content-security-policy']).toContain("default-src 'self'");
  });

  test('a token is asked for once it is set', async () => {
    const { request } = await server(['serve', EXERCISE], { JVERDICT_TOKEN: 'sesame' });
    const entry = await request('/map?token=sesame', { headers: { accept: 'text/html' } });
    expect([entry.status, entry.headers.location]).toEqual([302, '/map']);
    const cases = [
      {},
      { authorization: 'Bearer sesam' },
      { authorization: 'Bearer sesame' },
      { cookie: entry.headers['set-cookie'][0].split(';')[0] },
    ];
    expect(
      await Promise.all(cases.map(async (headers) => (await request('/api/overview', { headers })).status)),
    ).toEqual([401, 401, 200, 200]);
  });

  test('an upload is capped, reads no file, and reaches no other link', async () => {
    const peer = await udpPeer();
    const { post } = await server([
      'monitor',
      '--link',
      `udp://127.0.0.1:${peer.port}`,
      '--unit',
      '10',
      '--track',
      '500',
      '--run',
      scratchPath('run'),
    ]);
    const own = scratchFile('own.yaml', 'pairs: [{inputs: [{type: J7.0}]}]');
    const upload = async (text) =>
      (await post('/api/tests/start', { upload: { name: 'up.yaml', base64: Buffer.from(text).toString('base64') } }))
        .json.error;
    expect(await upload(`include: ${own}\npairs: []`)).toContain('up.yaml:1: unknown shipped test');
    expect(await upload(`pairs: [{inputs: [{type: J3.2, trajectory: ${own}}]}]`)).toContain('cannot read files');
    expect(await upload('pairs: [{inputs: [{type: J3.2, link: elsewhere}]}]')).toContain('unknown link "elsewhere"');
    expect((await post('/api/tests/start', { test: own })).json.error).toContain('unknown shipped test');
    expect((await post('/api/tests/start', { test: 'drop-track' }, { 'content-type': 'text/plain' })).status).toBe(415);
    expect((await post('/api/tests/start', {}, { 'content-length': 2 << 20 })).status).toBe(413);
    expect(peer.received).toEqual([]);
  });
});

describe("a monitor's console", () => {
  test('is served while the thread that judges is held up, and keeps its totals through a revision', async () => {
    const stall = scratchFile(
      'stall.cjs',
      `process.on('SIGUSR2', () => { require('fs').writeSync(2, 'stalled\\n'); while (!require('fs').existsSync(__filename + '.go')); });`,
    );
    const [port, web, peer] = [await freePort(), await freePort(), await udpPeer()];
    const requirements = scratchFile('r.yaml', '- { id: U, per: tn, when: J3.2, expect: J3.2, within: 300ms }');
    const args = ['--listen', `udp://127.0.0.1:${port}`, '--run', scratchPath('run'), '--http', web, ...QUICK];
    const monitor = await ready(['monitor', ...args, '--requirements', requirements], {
      env: { NODE_OPTIONS: `--require ${stall}` },
    });
    const api = (path) => http(`http://127.0.0.1:${web}/api/${path}`);
    const totals = async () => (await api('overview')).json.totals;
    const send = (sequence, unit, type) =>
      peer.send(port, encodeSimple({ sequence, node: unit, unit, words: words(type) }));
    // Unit 2 could have answered too, and its gap shows only later.
    for (const sequence of [0, 1, 2]) await send(sequence, 2, 'J2.2');
    await send(0, 1, 'J3.2');
    let sequence = 0;
    await until(async () => (await send(++sequence, 1, 'J2.2'), (await totals()).fail === 1));
    await send(4, 2, 'J2.2');
    await expect.poll(totals).toEqual({ pass: 0, fail: 0, inconclusive: 1 });
    expect((await http(`http://127.0.0.1:${web}/metrics`)).text).toMatch(/verdict="fail"} 0\n.*"inconclusive"} 1/);

    monitor.child.kill('SIGUSR2');
    await monitor.says(/stalled/);
    const paths = ['overview', 'groups', 'timeline', 'tracks', 'messages.csv', 'verdicts/1/frames.pcapng', 'survey'];
    expect(await Promise.all(paths.map(async (path) => (await api(path)).status))).toEqual(paths.map(() => 200));
    writeFileSync(`${stall}.go`, '');
    await monitor.stop();
    const reader = new RunReader(args[3]);
    onTestFinished(() => reader.close());
    expect(reader.description.checks).toMatchObject([{ id: 'U', checked: 1, violated: 0, undecided: 1 }]);
  });

  test('makes one file of evidence at a time, and turns away more than eight', async () => {
    const { request } = await server(['serve', EXERCISE]);
    const answers = await Promise.all(Array.from({ length: 40 }, () => request('/api/verdicts/3/frames.pcapng')));
    const made = answers.filter(({ status }) => status === 200);
    expect([new Set(answers.map(({ status }) => status)), made.length >= 8]).toEqual([new Set([200, 503]), true]);
  });
});
