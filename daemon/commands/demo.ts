import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { LAB_NOTICE, labDictionary } from '../../decoders/text/dictionary/lab.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { temporaryFolder } from '../base/temporary-folder.js';
import { formatTable, print, terminalWidth } from '../base/terminal.js';
import { shippedPath } from '../base/text-file.js';
import { score } from '../jobs/score.js';
import { scoreInBrief } from '../parts/output/score-formats.js';
import { check } from '../jobs/check.js';
import { checkOptions } from './options/check.js';
import { loadConfig } from './options/config.js';
import { printResults } from './print-results.js';
import type { Options } from './options/options.js';

/** Shorter times than the defaults, so that the first verdicts come within seconds. */
const LIVE_SETTINGS = ['response=2s', 'warm_up=2s'];
const DEMO_WIDTH = 100;
const LIVE_DURATION = '30min';

export async function run(_: string[], flags: Options): Promise<number> {
  if (flags.live) return playLive(flags);
  await print(`A simulated exercise of four units, in which unit 00020 has two faults.\n${LAB_NOTICE}\n\n`);
  const setup = { dictionary: labDictionary(), settings: parseSettings() };
  const report = resolve(flags.report ?? 'jverdict-demo.html');
  const capture = shippedPath('captures/realistic.pcapng');
  await print(
    `Its picture against ground truth, which "jverdict score" gives in full:\n${scoreInBrief((await score([capture], setup)).totals.score)}\n`,
  );
  const width = terminalWidth() ?? DEMO_WIDTH;
  await printResults(await check(await checkOptions([capture], await loadConfig({ report }))), {}, width);
  const next = [
    ['The evidence, in a browser', report],
    ['The live console', 'jverdict demo --live'],
    ['Your own capture', 'jverdict survey CAPTURE'],
  ];
  await print(`\n${formatTable(next)}`);
  return 0;
}

async function playLive(flags: Options): Promise<number> {
  const [exercise, practice] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  const own = `127.0.0.1:${(await freePorts(1))[0]}`;
  const simulate = (args: string): void => {
    const command = [
      shippedPath('dist/cli/main.js'),
      'simulate',
      ...args.split(' '),
      '--duration',
      LIVE_DURATION,
      ...LIVE_SETTINGS.flatMap((setting) => ['--set', setting]),
    ];
    const child = spawn(process.execPath, command, { stdio: 'ignore' });
    child.unref();
    process.on('exit', () => child.kill());
  };
  const monitor: Options = {
    listen: [`udp://${exercise}`],
    link: [`udp://${practice}`],
    bind: own,
    unit: '00011',
    track: '00100',
    set: LIVE_SETTINGS,
    http: flags.http ?? '127.0.0.1:0',
    run: temporaryFolder('demo'),
  };
  const { run: runMonitor } = await import('./monitor.js');
  await runMonitor([], monitor, (url) => {
    simulate(
      `exercise --realistic --truth --link udp://${exercise} --tracks 160 --fault no-request --fault quality-margin`,
    );
    simulate(`--link udp://${own} --bind ${practice} --unit 00021 --track 07000`);
    void print(
      `Unit 00020 has two faults, and unit 00021 is there to be driven from the Tests page. Ctrl-C ends the demo.\n\nOpen the console: ${url}\n\n`,
    );
  });
  return 0;
}

async function freePorts(count: number): Promise<number[]> {
  const sockets = Array.from({ length: count }, () => createSocket('udp4').bind(0, '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const ports = sockets.map((socket) => socket.address().port);
  for (const socket of sockets) socket.close();
  return ports;
}
