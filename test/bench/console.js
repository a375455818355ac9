import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { capture } from './captures.js';
import { freePort, getJson, jverdict, launch, median, row, scratchFolder, timed, until } from './harness.js';
import { flood } from './live.js';

function openBrowser() {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  return chromium.launch({ executablePath, args: ['--disable-background-networking', '--disable-component-update'] });
}

/** A monitor that holds 300,000 fails hears a full link, while three pages follow it and a fourth is loaded again. */
export async function watched() {
  const [run, port, web] = [scratchFolder(), await freePort(), await freePort()];
  const failing = join(scratchFolder(), 'failing.yaml');
  writeFileSync(failing, '- { id: Q, per: frame, when: J3.2, require: quality > 99 }');
  timed(jverdict('check', capture(310_000, 2000), '--requirements', failing, '--run', run));
  const [node, ...args] = jverdict('monitor', '--listen', `udp://127.0.0.1:${port}`, '--run', run, '--http', web);
  const preload = fileURLToPath(new URL('loop-delay.cjs', import.meta.url));
  const daemon = await launch([node, '--require', preload, ...args, '--requirements', failing]);
  const browser = await openBrowser();
  const show = async (page, path, selector) => {
    const start = performance.now();
    await page.goto(`http://127.0.0.1:${web}${path}`);
    await page.locator(selector).first().waitFor({ timeout: 120_000 });
    return (performance.now() - start) / 1000;
  };
  const { totals } = await getJson(`http://127.0.0.1:${web}/api/overview`);
  const page = await browser.newPage();
  await show(page, '/', '.grid');
  for (const path of ['/verdicts', '/map']) await show(await browser.newPage(), path, 'main');
  await show(await browser.newPage(), '/', '.grid');
  daemon.child.kill('SIGUSR2');
  const sending = flood(port, 500, 30, () => undefined);
  const loads = [];
  for (let turn = 0; turn < 9; turn++, await sleep(2500)) loads.push(await show(page, '/', '.grid'));
  await sending;
  daemon.child.kill('SIGUSR2');
  await until(() => daemon.log.match(/^delay /gm).length === 2);
  const [p99, most] = daemon.log
    .match(/^delay .*/gm)[1]
    .split(' ')
    .slice(1)
    .map(Number);
  row(`monitor with ${totals.fail} fails: delay of judging`, `p99 ${p99.toFixed(1)} ms, at most ${most.toFixed(0)} ms`);
  row('the overview shows', `median ${median(loads).toFixed(2)} s, at most ${Math.max(...loads).toFixed(2)} s`);
  await browser.close();
  await daemon.stop();
}

/** From asking for each view of a large run until it shows. */
export async function views() {
  const [run, port] = [scratchFolder(), await freePort()];
  const { seconds } = timed(jverdict('check', capture(1_000_000, 2000), '--run', run));
  const bytes = Number(execFileSync('du', ['-sb', run], { encoding: 'utf8' }).split('\t')[0]);
  row(
    'check --run, 1,000,000 packets',
    `${seconds.toFixed(1)} s; ${Math.round(bytes / 1e6)} bytes a packet, ${Math.round(statSync(join(run, 'run.sqlite')).size / 1e6)} of them in SQLite`,
  );
  const server = await launch(jverdict('serve', run, '--http', port));
  const browser = await openBrowser();
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${port}/units`);
  for (const [name, path, selector] of [
    ['the grid', '/', '.grid'],
    ['a verdict', '/verdicts/500', '.diagram'],
    ['the map, with 2,000 tracks', '/map', '.list table'],
    ['the log', '/messages', '.log tbody tr'],
    ['the log, searched to its first frames by track', '/messages?filter=tn==40000 and frame<3000', '.log tbody tr'],
    ['the log, searched whole by a field', '/messages?filter=quality==1', 'text=No message matches'],
  ]) {
    const start = performance.now();
    await page.goto(`http://127.0.0.1:${port}${path}`);
    await page.locator(selector).first().waitFor({ timeout: 120_000 });
    row(`console: ${name}`, `${((performance.now() - start) / 1000).toFixed(2)} s`);
  }
  await browser.close();
  await server.stop();
}
