import { interruption } from '../base/signals.js';
import { say } from '../base/terminal.js';
import type { ServerOptions } from '../parts/http/guard.js';
import { startServer } from '../parts/http/server.js';
import { RunReader } from '../parts/store/run-reader.js';

/** Shows a run folder in the console until it is interrupted. */
export async function serve(folder: string, options: ServerOptions): Promise<void> {
  const interrupted = interruption();
  const reader = new RunReader(folder);
  const server = await startServer(options, reader);
  say(`ready: the console is at ${server.url}`);
  await interrupted;
  await server.close();
  reader.close();
}
