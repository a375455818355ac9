import { spawn, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Captures take a while to make, so they are kept between runs. */
export const CACHE = join(tmpdir(), 'jverdict-bench');
mkdirSync(CACHE, { recursive: true });

const scratch = mkdtempSync(join(CACHE, 'run-'));
const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});

export const scratchFolder = () => mkdtempSync(join(scratch, 'case-'));
export const median = (values) => percentile(values, 0.5);

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
}

export function row(work, figure) {
  console.log(`${work.padEnd(58)} ${figure}`);
}

/** The wall time of a whole process with its output thrown away, and its peak memory where GNU time is installed. */
export function timed(command) {
  const memoryFile = join(scratch, 'memory');
  const [program, ...args] = existsSync('/usr/bin/time')
    ? ['/usr/bin/time', '-qf', '%M', '-o', memoryFile, ...command]
    : command;
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const seconds = (performance.now() - start) / 1000;
  if (![0, 1, 3].includes(status)) throw new Error(`${command.join(' ')} exited with ${status}: ${stderr}`);
  return { seconds, mebibytes: existsSync(memoryFile) ? Number(readFileSync(memoryFile, 'utf8')) / 1024 : NaN };
}

/** Runs the commands in turn, several times over, so that a slow spell of the machine hits them all. */
export function race(rounds, commands) {
  const runs = Array.from({ length: rounds }, () => commands.map(timed));
  return commands.map((_, index) => ({
    seconds: median(runs.map((run) => run[index].seconds)),
    mebibytes: Math.max(...runs.map((run) => run[index].mebibytes)),
  }));
}

export async function launch(command, readiness = /\bready\b/) {
  const child = spawn(command[0], command.slice(1).map(String), { stdio: ['ignore', 'ignore', 'pipe'] });
  const self = { child, log: '', closed: once(child, 'close'), stop: () => (child.kill(), self.closed) };
  children.add(child);
  child.stderr.on('data', (text) => (self.log += text));
  await until(() => readiness.test(self.log) || child.exitCode !== null);
  if (!readiness.test(self.log)) throw new Error(self.log);
  return self;
}

export const jverdict = (...args) => [process.execPath, BIN, ...args];

export async function until(condition, seconds = 300) {
  for (const end = Date.now() + seconds * 1000; !(await condition()); await sleep(50))
    if (Date.now() > end) throw new Error(`gave up on ${condition}`);
}

export async function freePort() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
}

export async function getJson(url) {
  return (await fetch(url)).json();
}
