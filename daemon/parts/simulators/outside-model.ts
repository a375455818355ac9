import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import { resolveEndpoint } from '../../base/address.js';
import { now } from '../../base/clock.js';
import { grouped, warn } from '../../base/terminal.js';
import { type JsonObject, linesOf, messageAsJson, messagesOf, parseLine, timeOf } from './protocol.js';
import type { Simulated } from './simulated.js';

const RETRY_MILLISECONDS = 100;
/** A model with more events than this in one second of its time does not let time advance. */
const MAX_EVENTS_PER_SECOND = 50_000;

export interface ModelAddress {
  url: string;
  endpoint: Endpoint;
  /** How long it may take to connect, to answer, or to get past one instant, in real time. */
  patience: number;
}

/** A DEVS simulator in another process. Whatever it does wrong is an error that names it, and never a verdict. */
export class OutsideModel implements Simulated {
  next = Infinity;
  private readonly lines: AsyncGenerator<string>;
  private readonly pace = { second: -1, events: 0, instant: -1, since: 0 };

  static async connect(address: ModelAddress, dictionary: Dictionary): Promise<OutsideModel> {
    const model = new OutsideModel(await connectTo(address), address, dictionary);
    try {
      await model.ask({ op: 'initialize', time: 0 }, (reply) => model.noteNext(reply, 0));
    } catch (error) {
      model.disconnect();
      throw error;
    }
    return model;
  }

  private constructor(
    private readonly socket: Socket,
    private readonly address: ModelAddress,
    private readonly dictionary: Dictionary,
  ) {
    this.lines = linesOf(socket.setNoDelay());
  }

  output(time: number): Promise<Transmission[]> {
    return this.ask({ op: 'output', time }, ({ out }) => {
      this.refuseStandstill(time);
      return messagesOf(out, 'out', this.dictionary);
    });
  }

  transition(time: number, input: readonly Transmission[]): Promise<void> {
    const messages = input.map((message) => messageAsJson(message, this.dictionary));
    return this.ask({ op: 'transition', time, in: messages }, (reply) => this.noteNext(reply, time));
  }

  /** The run is whole by now, so trouble here is only worth a warning. */
  async finalize(): Promise<void> {
    await this.ask({ op: 'finalize' }, () => undefined).catch((error: unknown) => {
      rethrowUnless(error, InputError);
      warn(messageOf(error));
    });
    this.disconnect();
  }

  disconnect(): void {
    this.socket.destroy();
  }

  private async ask<T>(
    request: { op: string; time?: number; in?: unknown },
    read: (reply: JsonObject) => T,
  ): Promise<T> {
    const { url, patience } = this.address;
    const place = `the model at ${url}, asked for "${request.op}"${request.time === undefined ? '' : ` at time ${request.time}`}`;
    const late = (): void =>
      void this.socket.destroy(new InputError(`no answer within ${formatDuration(patience)} (--model-timeout)`));
    const timer = setTimeout(late, Math.min(patience / MILLISECOND, 2 ** 31 - 1));
    try {
      this.socket.write(`${JSON.stringify(request)}\n`);
      const line = await this.lines.next();
      if (line.done) throw new InputError('it closed the connection');
      const reply = parseLine(line.value);
      if (reply.error !== undefined && reply.error !== null)
        throw new InputError(`it reports the error ${JSON.stringify(reply.error).slice(0, 2000)}`);
      return read(reply);
    } catch (error) {
      if (!(error instanceof InputError) && !errorCode(error)) throw error;
      throw new InputError(
        `${place}: ${error instanceof InputError ? error.message : `the connection was lost (${errorCode(error)})`}`,
      );
    } finally {
      clearTimeout(timer);
    }
  }

  private noteNext({ next }: JsonObject, time: number): void {
    this.next = next === null ? Infinity : timeOf(next, 'next');
    if (this.next < time) throw new InputError(`"next" is ${this.next}, which goes back in time`);
  }

  private refuseStandstill(time: number): void {
    const { pace } = this;
    const second = Math.floor(time / SECOND);
    pace.events = second === pace.second ? pace.events + 1 : 1;
    if (time !== pace.instant) pace.since = now();
    Object.assign(pace, { second, instant: time });
    if (pace.events > MAX_EVENTS_PER_SECOND)
      throw new InputError(`it does not let time advance: over ${grouped(MAX_EVENTS_PER_SECOND)} events in one second`);
    if (now() - pace.since > this.address.patience)
      throw new InputError(
        `it has not let time advance for ${formatDuration(this.address.patience)} (--model-timeout)`,
      );
  }
}

/** The model may be started a little after us. */
async function connectTo({ url, endpoint, patience }: ModelAddress): Promise<Socket> {
  const { address, port } = await resolveEndpoint(endpoint);
  for (const until = now() + patience; ; await sleep(RETRY_MILLISECONDS)) {
    const socket = connect(port, address);
    try {
      await once(socket, 'connect', {
        signal: AbortSignal.timeout(Math.min(Math.ceil(patience / MILLISECOND), 2 ** 31 - 1)),
      });
      // An error that comes between two requests shows at the next.
      return socket.on('error', () => socket.destroy());
    } catch (error) {
      socket.destroy();
      if (errorCode(error) === 'ECONNREFUSED' && now() < until) continue;
      const cause = errorCode(error) === 'ABORT_ERR' ? 'no answer' : errorCode(error);
      throw new InputError(`no model could be reached at ${url} within ${formatDuration(patience)} (${cause})`);
    }
  }
}
