import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createServer as createSecureServer } from 'node:tls';
import protobuf from 'protobufjs/light.js';
import { onTestFinished } from 'vitest';
import { encodeFrame, encodeNumbers, FRAME, FrameReader, isAfter, NO_NUMBER } from '../../decoders/wire/hla/frames.js';
import { ENVELOPES, openEnvelope } from '../../decoders/wire/hla/messages.js';
import { Refusal, Services } from './rti-services.js';

// Pitch's client also joins with no name, which we never do.
const NAMELESS = 'joinFederationExecutionWithModules';
ENVELOPES.call.root.addJSON({
  Nameless: { fields: { type: { id: 1, type: 'string' }, federation: { id: 2, type: 'string' } } },
});
ENVELOPES.call.add(new protobuf.Field(NAMELESS, 16, 'Nameless'));
ENVELOPES.reply.add(new protobuf.Field(NAMELESS, 17, 'ReplyjoinFederationExecutionWithName'));

/**
 * A Federate Protocol server on loopback, with a small RTI behind it. `intercept(call, session)` sees each call first,
 * and returns true to have it lost.
 */
export async function startRti({ tls = undefined, password = undefined, port = 0 } = {}) {
  const sockets = new Set();
  const rti = {
    services: new Services(password),
    sessions: new Map(),
    calls: [],
    intercept: undefined,
    isRefusing: false,
    port,
    url: (federation = 'lab') => `${tls ? 'hlas' : 'hla'}://127.0.0.1:${rti.port}/${federation}`,
    federation: (name = 'lab') => rti.services.federations.get(name),
    sessionOf: (name) => [...rti.sessions.values()].find((session) => session.federate.name === name),
    callsOf: (name) => rti.calls.filter(({ federate }) => federate.name === name).map(({ call }) => call),
    /** As if its time to resume had run out. */
    forget(name) {
      const session = rti.sessionOf(name);
      rti.sessions.delete(session.id);
      rti.services.resignFederationExecution(session.federate);
      session.socket.destroy();
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
  const serve = (socket) => {
    const reader = new FrameReader();
    let session;
    sockets.add(socket.setNoDelay().on('error', () => undefined));
    if (rti.isRefusing) return socket.destroy();
    socket.on('data', (chunk) => {
      for (const frame of reader.read(chunk)) {
        if (session) session.take(frame, socket);
        else session = open(rti, frame, socket);
      }
    });
  };
  const files = tls && { cert: readFileSync(tls.cert), key: readFileSync(tls.key) };
  const server = tls ? createSecureServer(files, serve) : createServer(serve);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  rti.port = server.address().port;
  onTestFinished(rti.close);
  return rti;
}

function open(rti, { type, session: id, payload }, socket) {
  if (type === FRAME.newSession) return new ServerSession(rti, socket);
  const session = rti.sessions.get(id);
  const lastReceived = session?.lastReceived ?? NO_NUMBER;
  const status = encodeNumbers(session ? 0 : 1, lastReceived);
  socket.write(
    encodeFrame({ sequence: NO_NUMBER, session: id, lastReceived, type: FRAME.resumeStatus, payload: status }),
  );
  if (!session) return undefined;
  session.socket = socket;
  for (const frame of session.kept) if (isAfter(frame.sequence, payload.readUInt32BE())) session.write(frame);
  return session;
}

class ServerSession {
  id = randomBytes(8).readBigUInt64BE() | 1n;
  sequence = 0;
  lastReceived = NO_NUMBER;
  kept = [];
  unanswered = 0;
  federate = {
    tell: (kind, fields) => this.send(FRAME.callback, ENVELOPES.callback.encode({ [kind]: fields }).finish()),
  };

  constructor(rti, socket) {
    Object.assign(this, { rti, socket });
    rti.sessions.set(this.id, this);
    this.send(FRAME.sessionStatus, encodeNumbers(0));
  }

  send(type, payload) {
    const frame = { sequence: this.sequence++, session: this.id, lastReceived: this.lastReceived, type, payload };
    if (type === FRAME.callback) this.unanswered += 1;
    if (type >= FRAME.call) this.kept.push(frame);
    this.write(frame);
  }

  write(frame) {
    this.socket.write(encodeFrame(frame));
  }

  take({ type, sequence, payload }, socket) {
    const { rti, federate } = this;
    if (socket.destroyed) return;
    if (type === FRAME.heartbeat) return this.send(FRAME.heartbeatReply, encodeNumbers(sequence));
    if (type === FRAME.terminate) {
      rti.sessions.delete(this.id);
      return this.send(FRAME.terminated, Buffer.alloc(0));
    }
    if (type === FRAME.callbackReply)
      return void Object.assign(this, { lastReceived: sequence, unanswered: this.unanswered - 1 });
    const [call, given] = openEnvelope(ENVELOPES.call, payload) ?? ['unknown', {}];
    if (rti.intercept?.({ call, ...given }, this)) return;
    this.lastReceived = sequence;
    rti.calls.push({ federate, call, given });
    let reply;
    try {
      if (!rti.services[call]) throw new Refusal('RTIinternalError');
      reply = { [call]: { result: rti.services[call](federate, given) } };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reply = { exception: { name: error.message, details: error.details } };
    }
    this.send(FRAME.callReply, Buffer.concat([encodeNumbers(sequence), ENVELOPES.reply.encode(reply).finish()]));
    federate.federation?.grant();
  }
}
