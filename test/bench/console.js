import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { capture } from './captures.js';
import { freePort, jverdict, launch, row, scratchFolder, timed } from './harness.js';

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
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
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
