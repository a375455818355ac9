import { parentPort, workerData } from 'node:worker_threads';
import { InputError } from '../../../decoders/common/input-error.js';
import { RunReader } from '../store/run-reader.js';
import type { FromServer, ServerStart, ToServer } from './live-server.js';
import type { MonitorControl, MonitorStatus, RemoteMonitor } from './served.js';
import { startServer } from './server.js';

const tell = (news: FromServer): void => parentPort?.postMessage(news);
const waiting = new Map<number, (answer: Exclude<ToServer, 'close'>) => void>();
let calls = 0;

function ask<Name extends keyof MonitorControl>(
  name: Name,
  ...given: Parameters<MonitorControl[Name]>
): Promise<ReturnType<MonitorControl[Name]>> {
  return new Promise((resolve, reject) => {
    waiting.set(++calls, ({ result, refusal }) =>
      refusal === undefined ? resolve(result as ReturnType<MonitorControl[Name]>) : reject(new InputError(refusal)),
    );
    tell({ call: calls, name, given });
  });
}

/** However many clients ask at once, the monitor is asked once. */
let status: Promise<MonitorStatus> | undefined;
const monitor: RemoteMonitor = {
  status: () => (status ??= ask('status').finally(() => (status = undefined))),
  tests: () => ask('tests'),
  startTests: (source, choices) => ask('startTests', source, choices),
  stopTests: () => ask('stopTests'),
  answer: (id, isDone) => ask('answer', id, isDone),
  send: (message, unit) => ask('send', message, unit),
};

async function serve({ options, folder }: ServerStart): Promise<void> {
  const reader = new RunReader(folder);
  const server = await startServer(options, reader, monitor);
  const close = async (): Promise<void> => {
    await server.close();
    reader.close();
    // This ends only the thread, and with it any download that is being made.
    process.exit();
  };
  parentPort?.on('message', (news: ToServer) => {
    if (news === 'close') return void close();
    waiting.get(news.call)?.(news);
    waiting.delete(news.call);
  });
  tell({ url: server.url });
}

serve(workerData as ServerStart).catch((error: unknown) => {
  if (!(error instanceof InputError)) throw error;
  tell({ refusal: error.message });
});
