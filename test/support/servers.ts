import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { mkdirSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { createServer as createHttpServer, request as httpRequest } from 'node:http';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { request as httpsRequest } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePort, startProcess, until } from './cli.js';
import { scratchPath } from './environment.js';

/** Unlike fetch, this can set any header, and trust a certificate of the test's own. */
export function http(url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const request = (url.startsWith('https') ? httpsRequest : httpRequest)(
      url,
      { agent: false, ...options },
      async (response) => {
        const bytes = Buffer.concat(await response.toArray().catch(() => []));
        const text = bytes.toString();
        resolve({
          status: response.statusCode,
          headers: response.headers,
          bytes,
          text,
          json: /json/.test(response.headers['content-type']) && text ? JSON.parse(text) : undefined,
        });
      },
    );
    request.on('error', reject).end(body);
  });
}

export function certificate() {
  const folder = scratchPath('tls');
  mkdirSync(folder);
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(folder, name));
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', '-out', cert, '-keyout', key, ...subject],
    { stdio: 'pipe' },
  );
  return { cert, key };
}

/** A real InfluxDB on a free loopback port. It can be killed and started again with its data. */
export async function startInflux({ settings = '', scheme = 'http', ca, outlive = false } = {}) {
  const folder = scratchPath('influx');
  mkdirSync(folder);
  const [port, backupPort] = [await freePort(), await freePort()];
  const config = join(folder, 'influxdb.conf');
  writeFileSync(
    config,
    `bind-address = "127.0.0.1:${backupPort}"\nreporting-enabled = false\n[meta]\ndir = "${folder}/meta"\n[monitor]\nstore-enabled = false
[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"\nquery-log-enabled = false\n[logging]\nlevel = "error"
[http]\nbind-address = "127.0.0.1:${port}"\nlog-enabled = false\n${settings}`,
  );
  const origin = `${scheme}://127.0.0.1:${port}`;
  const influx = {
    url: `${origin}/exercise`,
    async start() {
      influx.process = startProcess('influxd', ['-config', config], { outlive });
      await until(() => http(`${origin}/ping`, { ca }).catch(() => false));
      return influx;
    },
    kill: () => influx.process.stop('SIGKILL'),
    /** The rows of a statement, each with its series' tags. */
    async query(statement, auth?) {
      const url = `${origin}/query?${new URLSearchParams({ db: 'exercise', q: statement })}`;
      const { json } = await http(url, { method: 'POST', ca, auth });
      const [{ error = json.error, series = [] }] = json.results ?? [{}];
      if (error && !/database not found/.test(error)) throw new Error(`${statement}: ${error}`);
      return series.flatMap(({ columns, values = [], tags }) =>
        values.map((row) => ({ ...tags, ...Object.fromEntries(columns.map((name, index) => [name, row[index]])) })),
      );
    },
    count: async (measurement = 'messages', field = 'words', auth?) =>
      (await influx.query(`SELECT count("${field}") FROM "${measurement}"`, auth))[0]?.count ?? 0,
  };
  return influx.start();
}

/** A real NATS server with JetStream on a free loopback port. */
export async function startNats(args = []) {
  const [port, folder] = [await freePort(), scratchPath('nats')];
  const nats = {
    url: `nats://127.0.0.1:${port}`,
    async start() {
      nats.process = await startProcess('nats-server', [
        '-js',
        '-a',
        '127.0.0.1',
        '-p',
        port,
        '-sd',
        folder,
        ...args,
      ]).says(/Server is ready/);
      return nats;
    },
    kill: () => nats.process.stop('SIGKILL'),
  };
  return nats.start();
}

/** A UDP socket on loopback that keeps what it receives. */
export async function udpPeer(port = 0) {
  const socket = createSocket('udp4');
  const received = [];
  await new Promise((resolve) =>
    socket.on('message', (bytes) => received.push(bytes)).bind(port, '127.0.0.1', resolve),
  );
  onTestFinished(() => void socket.close());
  return {
    received,
    port: socket.address().port,
    send: (to, bytes) => new Promise((resolve) => socket.send(bytes, to, '127.0.0.1', resolve)),
  };
}

/** What a running monitor says of itself. */
export async function healthOf(port) {
  return (await http(`http://127.0.0.1:${port}/api/health`)).json;
}

/** A TCP proxy on loopback to a port of ours, as slow as a thin line. `sent` counts the bytes that went each way. */
export async function slowLine(port, { bitsPerSecond, delay }) {
  const sent = { up: 0, down: 0 };
  const sockets = [];
  const freeAt = { up: 0, down: 0 };
  const carry = (from, to, way) =>
    from
      .on('error', () => to.destroy())
      .on('close', () => setTimeout(() => to.destroy(), Math.max(0, freeAt[way] - performance.now()) + delay + 20))
      .on('data', (bytes) => {
        sent[way] += bytes.length;
        freeAt[way] = Math.max(freeAt[way], performance.now()) + (bytes.length * 8000) / bitsPerSecond;
        const due = freeAt[way] + delay;
        from.queue = (from.queue ?? Promise.resolve())
          .then(() => sleep(due - performance.now()))
          .then(() => to.write(bytes));
      });
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    sockets.push(carry(near, far, 'up'), carry(far, near, 'down'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { sent, port: server.address().port };
}

/** An HTTP server on loopback that answers as `handle` says. */
export async function httpPeer(handle) {
  const server = createHttpServer(async (request, response) =>
    handle(request, response, Buffer.concat(await request.toArray())),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}
