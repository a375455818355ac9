// What a build offers to users' programs, a line for each thing. To pin a release, build it and run:
//   node test/release/surface.js ITS_FOLDER > test/release/COMMIT.txt
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const CAPTURE = resolve(import.meta.dirname, '../../captures/premature-correlation.pcapng');
const PAGES = ['', 'verdicts', 'verdicts/1', 'map', 'messages', 'messages/1', 'units', 'tests', 'healthz', 'metrics'];
const API = [
  'overview',
  'verdicts',
  'verdicts/1',
  'verdicts/1/frames.pcapng',
  'messages',
  'messages/1',
  'tracks',
  'anomalies',
  'health',
  'events',
  'tests',
];
const POSTS = ['api/tests/start', 'api/tests/stop'];

export async function surfaceOf(root) {
  const bin = join(root, 'dist/cli/main.js');
  const output = (...args) =>
    new Promise((done) => execFile(process.execPath, [bin, ...args], (_, stdout) => done(stdout)));
  const parts = await Promise.all([commands(output), exported(root), outputs(output), routes(bin)]);
  return [...new Set(parts.flat())].sort();
}

async function commands(output) {
  const names = [...(await output('--help')).matchAll(/^ {2}(?!help|jverdict)([a-z]+) /gm)].map(([, name]) => name);
  const lines = [];
  for (const name of names) {
    const help = await output(name, '--help');
    const formats = /\(choices:([^)]*)\)/.exec(help)?.[1].match(/\w+/g) ?? [];
    lines.push(
      `command ${name}`,
      ...[...help.matchAll(/^ {2}(--[\w-]+)( <)?/gm)].map(
        ([, flag, value]) => `flag ${name} ${flag}${value ? ' VALUE' : ''}`,
      ),
      ...formats.map((format) => `flag ${name} --format ${format}`),
    );
  }
  return lines;
}

async function exported(root) {
  const { types, default: code } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports['.'];
  const declared = [...readFileSync(join(root, types), 'utf8').matchAll(/^export (?:type )?\{([^}]*)\}/gm)];
  return [
    ...Object.keys(await import(pathToFileURL(join(root, code)).href)).map((name) => `export ${name}`),
    ...declared.flatMap(([, names]) => names.split(',').map((name) => `declared ${name.trim().split(' ').at(-1)}`)),
  ];
}

async function outputs(output) {
  const runs = {
    check: ['check', CAPTURE, '--format', 'json', '--flow', 'track-life'],
    audit: ['check', CAPTURE, '--format', 'json', '--test', 'track-management'],
    decode: ['decode', CAPTURE, '--format', 'ndjson'],
    rules: ['rules', 'correlation-thread', '--format', 'json'],
  };
  const lines = [];
  for (const [name, args] of Object.entries(runs))
    for (const line of (await output(...args)).trim().split('\n'))
      lines.push(...keysOf(JSON.parse(line), `key ${name} `));
  const [heading] = (await output('decode', CAPTURE, '--format', 'csv')).split(/\r?\n/);
  return [...lines, ...heading.split(',').map((column) => `column decode ${column}`)];
}

async function routes(bin) {
  const folder = mkdtempSync(join(tmpdir(), 'jverdict-surface-'));
  const run = join(folder, 'run');
  const args = ['monitor', CAPTURE, '--speed', 'max', '--run', run, '--http', '127.0.0.1:0'];
  const child = spawn(process.execPath, [bin, ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
  try {
    let url;
    for await (const line of createInterface(child.stderr)) if ((url = /"console":"([^"]+)"/.exec(line)?.[1])) break;
    while (!(await fetch(`${url}api/verdicts/1`)).ok) await new Promise((done) => setTimeout(done, 50));
    const lines = [];
    for (const path of [...PAGES, ...API.map((name) => `api/${name}`)]) {
      const response = await fetch(url + path);
      const type = response.headers.get('content-type').split(';')[0];
      lines.push(`route GET /${path} ${response.status} ${type}`);
      if (type === 'application/json') lines.push(...keysOf(await response.json(), `key /${path} `));
      else if (path === 'metrics')
        lines.push(...(await response.text()).match(/(?<=# TYPE ).*/g).map((name) => `metric ${name}`));
      else await response.body.cancel();
    }
    for (const path of POSTS) {
      const { status } = await fetch(url + path, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: '{}',
      });
      lines.push(`route POST /${path} ${status}`);
    }
    return lines;
  } finally {
    child.kill('SIGKILL');
    await once(child, 'close');
    rmSync(folder, { recursive: true });
  }
}

function keysOf(value, path) {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, `${path}[]`));
  if (value === null || typeof value !== 'object') return [];
  return Object.entries(value).flatMap(([key, item]) => [`${path}.${key}`, ...keysOf(item, `${path}.${key}`)]);
}

if (process.argv[1] === import.meta.filename) console.log((await surfaceOf(resolve(process.argv[2]))).join('\n'));
