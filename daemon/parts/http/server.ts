import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { secureHeaders } from 'hono/secure-headers';
import { STYLE } from '../../../dashboards/views/style.js';
import { InputError, unlessRefused } from '../../../decoders/common/input-error.js';
import { bindError, formatEndpoint, OR_ANY_PORT } from '../../base/address.js';
import { say } from '../../base/terminal.js';
import { shippedPath } from '../../base/text-file.js';
import { DamagedDatabase } from '../store/database.js';
import type { RunReader } from '../store/run-reader.js';
import { api } from './api.js';
import { guard, type ServerOptions } from './guard.js';
import { metricsOf } from './metrics.js';
import type { RemoteMonitor, Served } from './served.js';

const MAX_BODY_BYTES = 1 << 20;
const MAX_HTTP_CONNECTIONS = 1000;
const VIEWS = [
  '/',
  '/verdicts',
  '/verdicts/:id',
  '/map',
  '/tracks/:number',
  '/messages',
  '/messages/:id',
  '/score',
  '/survey',
  '/limits',
  '/units',
  '/tests',
];
const TYPES: Record<string, string | undefined> = {
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
};

export interface WebServer {
  url: string;
  close(): Promise<void>;
}

export async function startServer(plan: ServerOptions, reader: RunReader, monitor?: RemoteMonitor): Promise<WebServer> {
  const served: Served = { reader, monitor, refusedClients: 0 };
  const server = createAdaptorServer({ fetch: application(plan, served).fetch }) as Server;
  server.maxConnections = MAX_HTTP_CONNECTIONS;
  server.on('drop', () => (served.refusedClients += 1));
  await once(server.listen(plan.port, plan.address), 'listening').catch((error: unknown) => {
    throw bindError(plan, error, OR_ANY_PORT);
  });
  // A long run takes a while to count, which the first page should not have to wait for.
  setImmediate(() => reader.isOpen && unlessRefused(() => reader.totals.catchUp()));
  return {
    url: `http://${formatEndpoint({ address: plan.address, port: (server.address() as AddressInfo).port })}/`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}

function application(plan: ServerOptions, served: Served): Hono {
  const folder = shippedPath('dist/dashboards/console');
  const files = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')])).set(
    'shared.css',
    STYLE,
  );
  const { monitor } = served;
  const contentSecurityPolicy = {
    defaultSrc: ["'self'"],
    baseUri: ["'none'"],
    frameAncestors: ["'none'"],
    formAction: ["'self'"],
  };
  return new Hono()
    .use(
      secureHeaders({
        contentSecurityPolicy,
        strictTransportSecurity: false,
        crossOriginOpenerPolicy: false,
        originAgentCluster: false,
      }),
    )
    .use(guard(plan))
    .post(
      '*',
      bodyLimit({
        maxSize: MAX_BODY_BYTES,
        onError: (context) => context.json({ error: 'the body is over 1 MiB' }, 413),
      }),
    )
    .get('/healthz', async (context) => {
      const reading = await monitor?.status();
      const problems = reading?.health.problems ?? [];
      // While only InfluxDB or NATS is away nothing is being lost, and a restart would not help.
      const status = reading?.isRecording === false ? 'failing' : problems.length > 0 ? 'degraded' : 'ok';
      return context.json({ status, problems }, status === 'failing' ? 503 : 200);
    })
    .get('/metrics', async (context) => {
      if (!monitor) return context.json({ error: 'only a monitor has metrics' }, 404);
      const { text, contentType } = await metricsOf(await monitor.status(), served.refusedClients);
      return context.body(text, 200, { 'content-type': contentType });
    })
    .route('/api', api(served))
    .get('/assets/:name', (context) => {
      const name = context.req.param('name');
      const [text, type] = [files.get(name), TYPES[extname(name)]];
      return text !== undefined && type
        ? context.body(text, 200, { 'content-type': `${type}; charset=utf-8` })
        : context.notFound();
    })
    .on('GET', VIEWS, (context) => context.html(files.get('index.html') ?? ''))
    .onError((error, context) => {
      if (!(error instanceof InputError)) say(`jverdict: internal error in ${context.req.path}: ${error.stack}`);
      return error instanceof InputError
        ? context.json({ error: error.message }, error instanceof DamagedDatabase ? 500 : 400)
        : context.json({ error: 'internal error' }, 500);
    });
}
