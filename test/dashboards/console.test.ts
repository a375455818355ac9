import { readFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { encodePcapng } from '../../decoders/wire/capture/pcapng-writer.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { encodeSimpleStatus } from '../../decoders/wire/simple/packet.js';
import { freePort, jverdict, ready, start, until } from '../support/cli.js';
import { lacks, ROOT, scratchFile, scratchPath, which } from '../support/environment.js';
import { QUICK } from '../support/exercise.js';
import { B, Scene } from '../support/scene.js';
import { at, wire } from '../support/traffic.js';

const EXERCISE = 'captures/exercise.pcapng';
const MARKUP = '<img src=x onerror=alert(1)>';

describe.skipIf(lacks('chromium'))('in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: which('chromium'),
      args: ['--disable-background-networking', '--disable-component-update', '--disable-quic'],
    });
  });
  afterAll(() => browser?.close());

  /** A page that notes each console error, and each request that leaves `origin`. */
  async function open(url, options = {}) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
    onTestFinished(() => context.close());
    const page = await context.newPage();
    const troubles = [];
    page.setDefaultTimeout(60_000);
    page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
    page.on('pageerror', (error) => troubles.push(String(error)));
    page.on('dialog', (dialog) => troubles.push(`dialog: ${dialog.message()}`));
    page.on(
      'request',
      (request) =>
        request.url().startsWith(url.startsWith('file:') ? url : new URL(url).origin) ||
        troubles.push(`request: ${request.url()}`),
    );
    await page.goto(url);
    return { page, troubles, text: (selector = 'main') => page.locator(selector).first().textContent() };
  }

  test('a finding of the score leads to the map and the log, on a narrow screen too', async () => {
    const web = await freePort();
    await ready(['serve', 'captures/realistic.pcapng', '--http', web]);
    const { page, troubles, text } = await open(`http://127.0.0.1:${web}/score`, {
      viewport: { width: 375, height: 700 },
    });
    await page.getByText(/^00020 (reports|shows)/).waitFor();
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
    const [, track] = /joins (\w{5})/.exec(await text('details'));
    await page.locator('details').getByRole('link', { name: 'Messages' }).first().click();
    await page
      .getByText(`retained_tn=${track}`)
      .or(page.getByRole('cell', { name: 'J7.2' }))
      .first()
      .waitFor();
    await page.waitForURL(/\/messages/);
    await page.goBack();
    await page.locator('details').getByRole('link', { name: 'Map' }).first().click();
    await page.getByText('ground truth', { exact: false }).first().waitFor();
    await page.getByRole('button', { name: track, pressed: true }).waitFor();
    expect(troubles).toEqual([]);
  });

  test('a live fail appears, opens to its evidence; the log filters; a test is started and its verdict read', async () => {
    const [port, web, near, far] = [await freePort(), await freePort(), await freePort(), await freePort()];
    const link = ['--link', `udp://127.0.0.1:${far}`, '--bind', `127.0.0.1:${near}`, '--unit', '11', '--track', '100'];
    const monitor = await ready([
      'monitor',
      '--listen',
      `udp://127.0.0.1:${port}`,
      '--http',
      web,
      '--run',
      scratchPath('run'),
      ...link,
      ...QUICK,
      '--set',
      'response=1s',
      '--set',
      'timing_tolerance=9s',
    ]);
    const { page, troubles, text } = await open(`http://127.0.0.1:${web}/`);
    await expect.poll(text).toContain('No J-message has been heard yet');

    const exercise = start([
      'simulate',
      'auto-correlation',
      '--fault',
      'no-request',
      '--link',
      `udp://127.0.0.1:${port}`,
      ...QUICK,
      '--set',
      'response=1s',
      '--duration',
      '10s',
    ]);
    await page.getByRole('link', { name: 'unit 00020, auto-correlation: 1 fail' }).click();
    await expect
      .poll(() => text('.evidence'))
      .toMatch(/sent no J7.2 within 1 s[^]*The rule[^]*deadline missed[^]*window 1000 m[^]*m ± \d+ m/);
    await expect
      .poll(async () => [
        new URL(page.url()).pathname,
        await page.locator('.diagram .arrow').count(),
        await page.locator('.plot .margin').count(),
      ])
      .toEqual(['/verdicts/2', 5, 2]);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Download frames' }).click(),
    ]);
    expect((await jverdict(['check', await download.path()])).stdout).toMatch(
      /FAIL {2}unit 00020 {2}auto-correlation: no-request/,
    );

    await page.getByRole('link', { name: 'Messages', exact: true }).click();
    await page.getByRole('button', { name: 'Pause' }).waitFor();
    await page.locator('.log td').first().waitFor();
    await page.getByRole('searchbox', { name: 'Filter' }).fill('type == J3.2 and tn == 00500');
    await page.keyboard.press('Enter');
    await expect
      .poll(async () => [
        await text('.log th:nth-child(6)'),
        ...new Set(await page.locator('.log td:nth-child(6)').allTextContents()),
      ])
      .toEqual(['tn', '00500']);
    await page.getByRole('button', { name: 'Pause' }).click();
    await expect.poll(() => page.url()).toMatch(/filter=.*before=\d+/);
    await page
      .getByRole('link', { name: /open frame/ })
      .first()
      .click();
    await expect.poll(() => page.locator('.bits .bit').count()).toBe(210);

    await exercise.done;
    await ready([
      'simulate',
      '--link',
      `udp://127.0.0.1:${near}`,
      '--bind',
      `127.0.0.1:${far}`,
      '--unit',
      '21',
      '--track',
      '7000',
      '--set',
      'response=1s',
    ]);
    await page.getByRole('link', { name: 'Tests' }).click();
    await page.getByLabel('Test or suite').selectOption('auto-correlation');
    await page.getByRole('button', { name: 'Start' }).click();
    await expect.poll(text).toMatch(/Test verdicts[^]*pass[^]*00021[^]*← received\s*J7.2/);

    const upload = `name: "${MARKUP}"\npairs: [{name: patience, output: {type: J7.2, within: 10min}}]`;
    await page
      .getByLabel('Or upload one')
      .setInputFiles({ name: 'mine.yaml', mimeType: 'text/yaml', buffer: Buffer.from(upload) });
    await page.getByText('mine.yaml will be run').waitFor();
    await page.getByRole('button', { name: 'Start' }).click();
    await expect.poll(text).toContain(`Running ${MARKUP}`);
    await page.getByRole('button', { name: 'Stop' }).click();
    await expect.poll(text).toContain(`${MARKUP}: stopped`);

    const prompted = `name: asked\npairs: [{inputs: [{prompt: "${MARKUP}"}], output: {type: J3.2, within: 1min}}]`;
    await page
      .getByLabel('Or upload one')
      .setInputFiles({ name: 'asked.yaml', mimeType: 'text/yaml', buffer: Buffer.from(prompted) });
    await page.getByText('asked.yaml will be run').waitFor();
    await page.getByRole('button', { name: 'Start' }).click();
    await expect.poll(text).toContain(`The test waits for you${MARKUP}`);
    await page.getByLabel('tn', { exact: true }).fill('00777');
    await page.getByLabel('identity').selectOption('red');
    await page.getByRole('button', { name: 'Done', exact: true }).click();
    await expect.poll(text).toMatch(/Test verdicts[^]*pass[^]*✓ done/);
    await page.getByRole('button', { name: 'Send', exact: true }).click();
    await expect.poll(text).toContain('Sent J3.2 tn=00777 identity=red');
    expect(troubles).toEqual([]);

    await monitor.stop();
    await expect.poll(text).toContain('this page reconnects by itself');
  });

  test('the log keeps to its filter and misses no change, when changes come during a search', async () => {
    const web = await freePort();
    await ready(['serve', EXERCISE, '--http', web]);
    const { page } = await open(`http://127.0.0.1:${web}/units`);
    await page.clock.install({ time: 0 });
    await page.addInitScript(
      'window.EventSource = class extends EventTarget { constructor() { super(); window.events = this; } }',
    );
    const change = () => page.evaluate('events.dispatchEvent(new Event("change"))');
    const searches = [];
    const nextSearch = () => until(() => searches.shift());
    await page.route(/api\/messages\?filter/, (route) => void searches.push(route));
    await page.goto(`http://127.0.0.1:${web}/messages`);
    await page.locator('.log td').first().waitFor();
    await page.getByRole('searchbox', { name: 'Filter' }).fill('type == J7.2');
    await page.keyboard.press('Enter');
    const first = await nextSearch();

    // With the clock stopped nothing is painted, so the change is still to be acted on when the answer comes.
    await page.clock.pauseAt(3_600_000);
    await change();
    await first.continue();
    const second = await nextSearch();
    await page.clock.resume();
    await change();
    await page.clock.runFor(1000);
    await second.continue();
    await nextSearch();
    expect(new Set((await page.locator('.log tbody').innerText()).match(/J\d+\.\d/g))).toEqual(new Set(['J7.2']));
  });

  test('a recorded run has a map with a time slider, coverage and units, each at its own URL, by keyboard and in the dark', async () => {
    const web = await freePort();
    await ready(['serve', EXERCISE, '--http', web, '--flow', 'track-life']);
    const { page, troubles, text } = await open(`http://127.0.0.1:${web}/map`, { colorScheme: 'dark' });
    const picture = () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL());
    await expect.poll(() => text('h2')).toMatch(/^2\d tracks/);
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(14, 19, 26)');
    const before = await picture();
    await page.locator('canvas').press('+');
    await expect.poll(picture).not.toBe(before);
    await page.getByRole('slider').fill('20');
    await page.waitForURL(/time=/);
    await page.reload();
    await expect.poll(() => text('h2')).toMatch(/^\d{1,2} tracks at 2026-09-21 14:00:20/);

    await page.goto(`http://127.0.0.1:${web}/`);
    await expect.poll(text).toMatch(/Unit 00020 failed[^]*Flow track-life[^]*never seen/);
    const focused = () => page.evaluate(() => document.activeElement.getAttribute('aria-label'));
    await until(async () => (await page.keyboard.press('Tab'), (await focused())?.startsWith('unit 00020, r2-shift')));
    await page.keyboard.press('Enter');
    await expect.poll(() => text('.evidence')).toContain('quality-margin');

    await page.goto(`http://127.0.0.1:${web}/units`);
    await expect.poll(text).toMatch(/SIM 00020[^]*simple.sequence-gap/);
    await page.goto(`http://127.0.0.1:${web}/tests`);
    await expect.poll(text).toContain('cannot transmit');
    expect(troubles).toEqual([]);
    await page.goto(`http://127.0.0.1:${web}/messages?filter=qualty>1`);
    await expect.poll(() => text('[role=alert]')).toContain('did you mean "quality"?');
  });

  test('fails are grouped, a stretch of the timeline narrows the views, and they fit a phone', async () => {
    const web = await freePort();
    const input = ['captures/realistic.pcapng', '--requirements', 'network'];
    const [{ json }] = await Promise.all([
      jverdict(['check', ...input, '--format', 'json']),
      ready(['serve', ...input, '--http', web]),
    ]);
    const fails = json.verdicts.filter(({ verdict }) => verdict === 'fail');
    const { page, troubles, text } = await open(`http://127.0.0.1:${web}/`);
    const kinds = new Set(fails.map(({ unit, test: name, reason }) => [unit, name, reason].join()));
    await expect.poll(() => page.locator('.group').count()).toBe(kinds.size);

    await page.locator('.brush').scrollIntoViewIfNeeded();
    const { x, y, width } = await page.locator('.brush').boundingBox();
    await page.mouse.move(x + width * 0.3, y + 5);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.6, y + 5);
    await page.mouse.up();
    await page.waitForURL(/from=.*to=/);
    await page.getByText(/Only .* UTC is shown/).waitFor();
    const [from, to] = ['from', 'to'].map((end) => Number(new URL(page.url()).searchParams.get(end)) / 1000);
    const within = fails.filter(({ time }) => Date.parse(time) >= from && Date.parse(time) <= to);
    expect([within.length > 0, within.length < fails.length]).toEqual([true, true]);
    await expect.poll(() => text('.totals .badge')).toContain(` ${within.length} fail`);
    await page.getByRole('link', { name: 'List all verdicts' }).click();
    await page.getByLabel('Verdict', { exact: true }).selectOption('fail');
    await expect.poll(() => page.locator('tbody tr').count()).toBe(within.length);
    const [{ tracks, reason }] = within;
    await page.getByLabel('Reason').selectOption(reason);
    await page.getByLabel('Track').fill(tracks[0]);
    await page.keyboard.press('Enter');
    const chosen = within.filter((one) => one.reason === reason && one.tracks.includes(tracks[0]));
    await expect.poll(() => page.locator('tbody tr').count()).toBe(chosen.length);
    const exported = async () => {
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('link', { name: 'Export CSV' }).click(),
      ]);
      return parse(readFileSync(await download.path()), { columns: true });
    };
    expect((await exported()).map(({ detail }) => detail)).toEqual(chosen.map(({ detail }) => detail));
    await page.getByRole('link', { name: 'Messages', exact: true }).click();
    // The list of verdicts has a link of the same name.
    await page.getByRole('searchbox', { name: 'Filter' }).waitFor();
    const times = (await exported()).map(({ time }) => Date.parse(time));
    expect([times.length > 100, times.every((time) => time >= from && time <= to)]).toEqual([true, true]);

    await page.goBack();
    await page.locator('tbody a[href^="/verdicts/"]').last().click();
    await page.getByRole('link', { name: 'On the map' }).click();
    await expect.poll(async () => (await page.locator('[aria-pressed=true]').allTextContents()).sort()).toEqual(tracks);
    const title = await text('h2');
    await page.getByRole('button', { name: 'Play' }).click();
    await expect.poll(() => text('h2')).not.toBe(title);

    await page.setViewportSize({ width: 375, height: 700 });
    for (const path of ['/', '/verdicts', '/map', '/messages', '/survey', '/limits', '/units']) {
      await page.goto(`http://127.0.0.1:${web}${path}`);
      await page.locator('main table, main figure').first().waitFor();
      const tops = await page.locator('nav a').evaluateAll((links) => links.map((link) => link.offsetTop));
      expect([path, new Set(tops).size, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
        path,
        1,
        375,
      ]);
    }
    expect(troubles).toEqual([]);
  });

  test("a track number leads to the aircraft's life, and the map claims no count while it loads", async () => {
    const web = await freePort();
    await ready(['serve', EXERCISE, '--http', web]);
    const { page, troubles, text } = await open(`http://127.0.0.1:${web}/verdicts?verdict=fail&track=03004`);
    await page.getByRole('link', { name: '03004', exact: true }).first().click();
    await expect.poll(text).toMatch(/Track 03004[^]*Who held it[^]*00020[^]*Path[^]*no J7.2/);
    await page.locator('main select').selectOption('speed');
    await expect.poll(text).toMatch(/\d kt/);

    const held = [];
    await page.route('**/api/tracks*', (route) => void held.push(route));
    await page.goto(`http://127.0.0.1:${web}/map`);
    await expect.poll(() => text('h2')).toBe('Loading the tracks…');
    expect(troubles).toEqual([]);
  });

  test('the report that gets signed fits A4 and Letter', async () => {
    const out = scratchPath('week.html');
    await jverdict(['report', EXERCISE, 'captures/realistic.pcapng', '--requirements', 'network', '--out', out]);
    const { page, troubles } = await open(pathToFileURL(out).href, { viewport: { width: 670, height: 900 } });
    await page.emulateMedia({ media: 'print' });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(670);
    for (const format of ['A4', 'Letter'])
      expect((await page.pdf({ format })).toString('latin1').match(/\/Type \/Page\b/g).length).toBeGreaterThan(2);
    expect(troubles).toEqual([]);
  });

  test('the report is whole without scripts or any other file, and names from the wire and the dictionary stay text', async () => {
    const status = wire(7).udp(
      at(60),
      encodeSimpleStatus({ sequence: 0, node: 9, unit: B, name: '<b>x</b>\x1b', time: at(60) }),
    );
    const records = [...new Scene().dual().records, status].sort((a, b) => a.time - b.time);
    const [capture, report] = [scratchFile('a.pcapng', encodePcapng(records)), scratchPath('report.html')];
    const dictionary = scratchFile('d.csv', labDictionary().source.replaceAll('0=unknown', `0=${MARKUP}`));
    await jverdict([
      'check',
      capture,
      '--dictionary',
      dictionary,
      '--report',
      report,
      '--test',
      'auto-correlation',
      '--test',
      'track-management',
    ]);
    const { page, troubles, text } = await open(pathToFileURL(report).href, { javaScriptEnabled: false });
    for (const expected of [
      'Unit 00020 failed',
      '<b>x</b>\\x1b',
      `identity=${MARKUP}`,
      'deadline missed',
      'CORR-1',
      'window 1000 m',
      createHash('sha256').update(readFileSync(capture)).digest('hex'),
    ]) {
      expect(await text()).toContain(expected);
    }
    expect([
      await page.locator('script, img, b, link').count(),
      await page.locator('svg.diagram').count(),
      troubles,
    ]).toEqual([0, 1, []]);
  });

  test('the demo writes a report, and live serves a console on which a unit fails', async () => {
    const folder = join(scratchPath(), '..');
    const demo = await jverdict(['demo'], { cwd: folder });
    expect([demo.status, demo.stdout]).toEqual([0, expect.stringMatching(/\d FAIL.*\d pass[^]*jverdict-demo.html/)]);
    expect(readFileSync(join(folder, 'jverdict-demo.html'), 'utf8')).toContain('Unit 00020 failed');

    const live = start(['demo', '--live'], { cwd: ROOT });
    onTestFinished(async () => void (await live.stop()));
    const [url] = await until(() => live.stdout.match(/http:\S+/));
    const { text, troubles } = await open(url);
    await expect.poll(() => text('h1')).toBe('Unit 00020 failed');
    expect(troubles).toEqual([]);
    expect((await live.stop('SIGINT')).status).toBe(0);
  });
});
