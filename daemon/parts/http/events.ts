import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import type { Served } from './served.js';

const MAX_EVENT_CLIENTS = 100;
const POLL_MILLISECONDS = 500;
const POLLS_PER_KEEPALIVE = 30;
const VERDICTS_PER_POLL = 100;

/**
 * Server-sent events: `verdict` for each new verdict, and `change` when anything else is worth fetching again. Each
 * client reads the store at its own pace, so nothing queues up for a slow one.
 */
export function eventStream(served: Served): (context: Context) => Response {
  const { reader, monitor } = served;
  let clients = 0;
  return (context) => {
    if (clients >= MAX_EVENT_CLIENTS) served.refusedClients += 1;
    if (clients >= MAX_EVENT_CLIENTS)
      return context.json({ error: `over ${MAX_EVENT_CLIENTS} clients follow this run` }, 503);
    const resumed = Number(context.req.header('last-event-id'));
    let row = Number.isInteger(resumed) ? resumed : reader.lastId('verdicts');
    clients += 1;
    return streamSSE(context, async (stream) => {
      try {
        for (let poll = 0, told = ''; !stream.aborted && reader.isOpen; poll++) {
          const { isTestRunning, lastStep, prompt } = (await monitor?.status()) ?? {};
          if (!reader.isOpen) return;
          const counts = {
            messages: reader.lastId('messages'),
            verdicts: reader.lastId('verdicts'),
            health: reader.lastId('health'),
          };
          const state = JSON.stringify({ ...counts, isTestRunning, lastStep, prompt });
          for (const { row: next, ...verdict } of reader.verdicts(
            `WHERE id > ? ORDER BY id LIMIT ${VERDICTS_PER_POLL}`,
            row,
          )) {
            await stream.writeSSE({ event: 'verdict', id: String((row = next)), data: JSON.stringify(verdict) });
          }
          if (state !== told) await stream.writeSSE({ event: 'change', data: (told = state), retry: 1000 });
          else if (poll % POLLS_PER_KEEPALIVE === 0) await stream.write(':\n\n');
          await stream.sleep(POLL_MILLISECONDS);
        }
      } finally {
        clients -= 1;
      }
    });
  };
}
