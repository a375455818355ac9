import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { InputError, refusalOr } from '../../../decoders/common/input-error.js';
import type { Log } from '../../base/log.js';
import { shippedPath } from '../../base/text-file.js';
import type { ServerOptions } from './guard.js';
import type { MonitorControl } from './served.js';
import type { WebServer } from './server.js';

export interface ServerStart {
  options: ServerOptions;
  folder: string;
}

export type FromServer =
  { url: string } | { refusal: string } | { call: number; name: keyof MonitorControl; given: unknown[] };

export type ToServer = 'close' | { call: number; result?: unknown; refusal?: string };

/** Serves a monitor's console from a thread of its own, so that nothing which a browser asks for holds up judging. */
export async function startLiveServer(start: ServerStart, control: MonitorControl, log: Log): Promise<WebServer> {
  const worker = new Worker(shippedPath('dist/cli/server-thread.js'), { workerData: start });
  const tell = (news: ToServer): void => worker.postMessage(news);
  const [first] = (await once(worker, 'message')) as FromServer[];
  if (!('url' in first)) throw new InputError('refusal' in first ? first.refusal : 'the console did not start');
  const exited = once(worker, 'exit').catch((error: unknown) =>
    log.error(`the console has stopped, and the run goes on without it: ${String(error)}`),
  );
  worker.on('message', (news: FromServer) => {
    if (!('call' in news)) return;
    const result = refusalOr((): unknown => Reflect.apply(control[news.name].bind(control), undefined, news.given));
    tell(result instanceof InputError ? { call: news.call, refusal: result.message } : { call: news.call, result });
  });
  return {
    url: first.url,
    async close() {
      tell('close');
      await exited;
    },
  };
}
