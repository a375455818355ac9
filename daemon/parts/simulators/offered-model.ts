import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { errorCode, InputError, messageOf, oneOf, refusalOr } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import type { UnitModel } from '../../../detectors/common/judge/hosting.js';
import { bindError } from '../../base/address.js';
import { warn } from '../../base/terminal.js';
import { type JsonObject, linesOf, messageAsJson, messagesOf, parseLine, timeOf } from './protocol.js';
import { LocalModel } from './simulated.js';

const MAX_COORDINATORS = 64;

export interface Offer {
  /** Each `initialize` gets a new one. */
  create(): UnitModel;
  /** A model does not hear itself. */
  units: readonly number[];
  dictionary: Dictionary;
}

/** Serves a model of ours to any coordinator that connects. */
export async function offerModel(endpoint: Endpoint, offer: Offer): Promise<{ port: number; close(): void }> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    void converse(socket, new Conversation(offer)).finally(() => sockets.delete(socket));
  });
  server.maxConnections = MAX_COORDINATORS;
  await once(server.listen(endpoint.port, endpoint.address), 'listening').catch((error: unknown) => {
    throw bindError(endpoint, error);
  });
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function converse(socket: Socket, conversation: Conversation): Promise<void> {
  socket.on('error', () => socket.destroy());
  try {
    for await (const line of linesOf(socket)) {
      const reply = refusalOr(() => conversation.answer(parseLine(line)));
      const text = JSON.stringify(reply instanceof InputError ? { error: reply.message } : reply);
      if (!socket.write(`${text}\n`)) await once(socket, 'drain');
    }
  } catch (error) {
    if (!(error instanceof InputError) && !errorCode(error)) throw error;
    if (errorCode(error) !== 'ERR_STREAM_PREMATURE_CLOSE') warn(`a coordinator was dropped: ${messageOf(error)}`);
  }
  socket.destroySoon();
}

/** One coordinator's requests. One that is refused changes nothing. */
class Conversation {
  private model: LocalModel | undefined;
  private now = 0;
  private next = Infinity;
  /** The output of the present round, once it has been asked for. */
  private out: Transmission[] | undefined;

  constructor(private readonly offer: Offer) {}

  answer(request: JsonObject): JsonObject {
    const { dictionary, units } = this.offer;
    const op = oneOf('op', String(request.op), ['initialize', 'output', 'transition', 'finalize']);
    if (op === 'finalize') {
      this.model = undefined;
      return {};
    }
    const time = timeOf(request.time, 'time');
    if (op === 'initialize') {
      if (time !== 0) throw new InputError('"time" must be 0');
      return this.settle((this.model = new LocalModel(this.offer.create())), 0);
    }
    const { model, next } = this;
    if (!model) throw new InputError('"initialize" must come first');
    if (time < this.now) throw new InputError(`the time ${time} goes back from ${this.now}`);
    if (time > next || (time < next && (op === 'output' || this.out)))
      throw new InputError(`the time is ${time}, but the next event is ${next < Infinity ? `at ${next}` : 'never'}`);
    const input = op === 'output' ? [] : messagesOf(request.in ?? [], 'in', dictionary);
    if (time === next) this.out ??= model.output(time);
    if (op === 'output') return { out: this.out?.map((message) => messageAsJson(message, dictionary)) };
    model.transition(
      time,
      input.filter(({ unit }) => !units.includes(unit)),
    );
    return this.settle(model, time);
  }

  private settle(model: LocalModel, time: number): JsonObject {
    [this.now, this.next, this.out] = [time, model.next, undefined];
    return { next: this.next < Infinity ? this.next : null };
  }
}
