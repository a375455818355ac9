import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { freePort, jverdict, ready, until } from '../support/cli.js';
import { ROOT, scratchPath } from '../support/environment.js';
import { http, udpPeer } from '../support/servers.js';

export const EXERCISE = 'captures/exercise.pcapng';
export const checked = async (input, ...more) => (await jverdict(['check', input, '--format', 'json', ...more])).json;
export const printed = ({ lines }) => lines.map((line) => JSON.parse(line));
export const essence = (verdicts) =>
  verdicts
    .map(({ test: name, unit, verdict, reason, frames, time }) => [time, name, unit, verdict, reason, frames].join(' '))
    .sort();

export async function listening(more = [], run = scratchPath('run')) {
  const [port, web, peer] = [await freePort(), await freePort(), await udpPeer()];
  const monitor = await ready([
    'monitor',
    '--listen',
    `udp://127.0.0.1:${port}`,
    '--http',
    web,
    '--run',
    run,
    '--format',
    'ndjson',
    ...more,
  ]);
  const api = async (path) => (await http(`http://127.0.0.1:${web}${path}`)).json;
  return {
    monitor,
    run,
    web,
    peer,
    api,
    send: (bytes) => peer.send(port, bytes),
    stored: (count) => until(async () => (await api('/api/overview')).messages === count),
  };
}

/** A run folder of format version 1. */
export function format1() {
  const run = scratchPath('run');
  mkdirSync(run);
  writeFileSync(
    join(run, 'packets-000000000001.pcapng'),
    readFileSync(join(ROOT, 'test/daemon/format-1/packets-000000000001.pcapng')),
  );
  new Database(join(run, 'run.sqlite')).exec(readFileSync(join(ROOT, 'test/daemon/format-1/run.sql'), 'utf8'));
  return run;
}
