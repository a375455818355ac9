import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { ROOT } from './environment.js';

export const BIN = join(ROOT, 'dist/cli/main.js');
/** The test files that give the command much traffic. */
const FLOODING = /(limits|capture|sockets|score|measure|cases|influx)\.test/;

export function until(condition, timeout = 60_000) {
  return vi.waitUntil(condition, { timeout, interval: 25 });
}

/** Starts a process, which is killed when the test ends unless it is to `outlive` it. */
export function startProcess(command, args, { input, outlive, ...options } = {}) {
  const child = spawn(command, args.map(String), { cwd: ROOT, ...options, env: { ...process.env, ...options.env } });
  const run = {
    child,
    stdout: '',
    stderr: '',
    status: undefined,
    done: once(child, 'close').then(([status, signal]) => Object.assign(run, { status: status ?? signal })),
    get json() {
      return run.stdout === '' ? undefined : JSON.parse(run.stdout);
    },
    get lines() {
      return run.stdout.split('\n').filter(Boolean);
    },
    async says(pattern) {
      await until(() => pattern.test(run.stderr) || run.status !== undefined);
      if (!pattern.test(run.stderr)) throw new Error(`exited with ${run.status} before ${pattern}:\n${run.stderr}`);
      return run;
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return run.done;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  child.stdin.on('error', () => undefined).end(input);
  if (!outlive) onTestFinished(async () => void (await run.stop('SIGKILL')));
  return run;
}

export function start(args, { isHeavy = FLOODING.test(expect.getState().testPath ?? ''), ...options } = {}) {
  // Most runs end before optimised code could repay the third of their time that compiling it takes.
  const flags = isHeavy ? [] : ['--no-opt'];
  return startProcess(process.execPath, [...flags, BIN, ...args], options);
}

export function jverdict(args, options?) {
  return start(args, options).done;
}

/** Starts a long-running command, and waits for it to say that it is ready. */
export function ready(args, options?) {
  return start(args, options).says(/\bready\b/);
}

let portsTaken = 0;

/**
 * A loopback port that is free for both TCP and UDP. It lies below the ephemeral range, in a block of this worker's
 * own, so nothing else in the test run can take it before it is used.
 */
export async function freePort() {
  for (;;) {
    const port = 20000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 12) * 1000 + ((process.pid + portsTaken++) % 1000);
    const [server, socket] = [createServer().listen(port, '127.0.0.1'), createSocket('udp4').bind(port, '127.0.0.1')];
    const outcomes = await Promise.allSettled([once(server, 'listening'), once(socket, 'listening')]);
    await Promise.all([server, socket].map((closable) => new Promise((resolve) => closable.close(resolve))));
    if (outcomes.every(({ status }) => status === 'fulfilled')) return port;
  }
}

/** Verdicts in short, as "test unit verdict reason". */
export function brief(verdicts) {
  return verdicts.map(({ test, unit, verdict, reason }) => [test, unit, verdict, reason].filter(Boolean).join(' '));
}
