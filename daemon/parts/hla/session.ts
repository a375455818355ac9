import type { Socket } from 'node:net';
import { InputError, refusalOr } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import {
  encodeFrame,
  encodeNumbers,
  FRAME,
  type Frame,
  FrameReader,
  isAfter,
  isNumbered,
  nextNumber,
  NO_NUMBER,
  numberIn,
  PROTOCOL_VERSION,
} from '../../../decoders/wire/hla/frames.js';
import {
  CALLBACK_SUCCEEDED,
  decodeCallback,
  decodeReply,
  encodeCall,
  HlaException,
} from '../../../decoders/wire/hla/messages.js';
import type { Arguments, Callback, CallName, Result } from '../../../decoders/wire/hla/schema.js';
import { now } from '../../base/clock.js';
import { explainSocketError } from './connection.js';

/** How long each thing is waited for. */
export const PATIENCE = {
  /** Between heartbeats. It is short, since a verdict must know soon that the RTI has stopped or lags. */
  quiet: 500 * MILLISECOND,
  /** For its reply, before what we hear counts as held up. */
  heartbeat: SECOND,
  connection: 10 * SECOND,
  silence: 30 * SECOND,
  call: 60 * SECOND,
  resumption: 600 * SECOND,
  farewell: SECOND,
};

const WATCH_MILLISECONDS = 100;
/** Frames that are kept for a resume: always the latest of them, and at most so many that are not acknowledged. */
const KEPT = { least: 2000, most: 200_000 };
const REFUSALS = {
  [FRAME.sessionStatus]: ['', 'it does not speak version 1 of the protocol', 'it is out of resources'],
  [FRAME.resumeStatus]: ['', 'it no longer knows it', 'messages have been lost'],
};

interface PendingCall {
  since: number;
  answer(reply: Buffer): void;
  fail(error: InputError): void;
}

/** A session of the Federate Protocol, which outlives a broken connection. Its id is a secret, and is in no message. */
export class Session {
  /** While what the RTI sends may be held up: when we were last sure to have it all. */
  behindSince: number | undefined;
  onCallback: (callback: Callback) => void = () => undefined;
  /** The last chance to write, before we end it for a fault. */
  onFailing: () => void = () => undefined;
  /** Resolves when it is over: with the cause, unless we ended it. */
  readonly ended: Promise<InputError | undefined>;
  private state: 'starting' | 'running' | 'resuming' | 'terminating' | 'over' = 'starting';
  private socket: Socket | undefined;
  private id = 0n;
  private sequence = 0;
  private lastReceived = NO_NUMBER;
  private hasResumed = false;
  private kept: Frame[] = [];
  private readonly pending = new Map<number, PendingCall>();
  private heartbeat: { sequence: number; time: number } | undefined;
  private heardAt = now();
  private probedAt = now();
  private dialledAt = now();
  private runningSince = Infinity;
  private cause: InputError | undefined;
  private readonly timer = setInterval(() => setImmediate(() => this.watch()), WATCH_MILLISECONDS);
  private resolveEnded!: (cause: InputError | undefined) => void;
  private onStarted = (): void => undefined;

  private constructor(
    private readonly dial: () => Socket,
    private readonly patience: typeof PATIENCE,
  ) {
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve));
  }

  static async open(dial: () => Socket, patience = PATIENCE): Promise<Session> {
    const session = new Session(dial, patience);
    const started = new Promise<undefined>((resolve) => (session.onStarted = () => resolve(undefined)));
    session.connect();
    const failure = await Promise.race([started, session.ended]);
    if (failure) throw failure;
    return session;
  }

  /** Calls need not wait for one another. One that is made while the connection is down goes when it is back. */
  call<Name extends CallName>(name: Name, given: Arguments<Name>): Promise<Result<Name>> {
    return new Promise((resolve, reject) => {
      if (this.state === 'terminating' || this.state === 'over') throw this.cause ?? new InputError('we have resigned');
      const answer = (bytes: Buffer): void => {
        const reply = decodeReply(name, bytes);
        if (reply instanceof HlaException) reject(reply);
        else resolve(reply);
      };
      this.pending.set(this.send(FRAME.call, encodeCall(name, given)), { since: now(), answer, fail: reject });
    });
  }

  /** Says farewell at once, and waits briefly for the answer. */
  async terminate(): Promise<void> {
    if (this.state === 'running') {
      this.send(FRAME.terminate);
      this.state = 'terminating';
      setTimeout(() => this.end(), this.patience.farewell / MILLISECOND).unref();
    } else if (this.state !== 'terminating') this.end();
    await this.ended;
  }

  /** Ends it, for a reason that every open call is given. */
  fail(reason: string): void {
    if (this.state === 'running') {
      this.onFailing();
      this.send(FRAME.terminate);
    }
    this.end(this.state === 'terminating' ? undefined : new InputError(reason));
  }

  private connect(): void {
    const socket = (this.socket = this.dial());
    const reader = new FrameReader();
    let trouble = 'the server closed the connection; is it a Federate Protocol server, and does it want TLS?';
    this.dialledAt = now();
    socket.on('error', (error) => (trouble = explainSocketError(error)));
    socket.on('close', () => this.drop(socket, trouble));
    socket.on('data', (chunk: Buffer) => {
      const nonsense = refusalOr(() => {
        for (const frame of reader.read(chunk)) if (this.socket === socket) this.take(frame);
      });
      if (nonsense) this.fail(`the server does not keep to the Federate Protocol: ${nonsense.message}`);
    });
    if (this.state === 'starting') return void this.send(FRAME.newSession, encodeNumbers(PROTOCOL_VERSION));
    const payload = encodeNumbers(this.lastReceived, this.kept.at(0)?.sequence ?? this.sequence);
    this.write({ sequence: NO_NUMBER, session: this.id, lastReceived: this.lastReceived, type: FRAME.resume, payload });
  }

  private drop(socket: Socket, why: string): void {
    if (this.socket !== socket) return;
    this.socket = this.heartbeat = undefined;
    socket.destroy();
    if (this.state === 'starting' || this.state === 'terminating') return this.fail(why);
    this.behindSince ??= this.heardAt;
    this.state = 'resuming';
  }

  private watch(): void {
    const { state, socket, heartbeat, patience } = this;
    const time = now();
    if (state === 'running' && socket) {
      const [oldest] = this.pending.values();
      if (heartbeat && time - heartbeat.time > patience.heartbeat) this.behindSince ??= heartbeat.time - patience.quiet;
      if (time - this.heardAt > patience.silence) this.drop(socket, 'the RTI is silent');
      else if (oldest && time - Math.max(oldest.since, this.runningSince) > patience.call)
        this.fail(`the RTI has not answered a call within ${formatDuration(patience.call)}`);
      else if (!heartbeat && time - this.probedAt > patience.quiet) this.sendHeartbeat();
    } else if (state === 'resuming' && time - this.heardAt > patience.resumption) {
      this.fail(`the connection to the RTI was not back within ${formatDuration(patience.resumption)}`);
    } else if (state === 'resuming' && !socket) {
      if (time - this.dialledAt > patience.quiet / 2) this.connect();
    } else if (socket && state !== 'terminating' && time - this.dialledAt > patience.connection) {
      this.drop(socket, `no answer within ${formatDuration(patience.connection)}; is it a Federate Protocol server?`);
    }
  }

  private take(frame: Frame): void {
    const { type, payload } = frame;
    const isOpening = this.state === 'starting' || this.state === 'resuming';
    if (isOpening) return this.takeStatus(frame);
    if (frame.session !== this.id) throw new InputError('a frame is of another session than ours');
    this.heardAt = now();
    if (type === FRAME.heartbeatReply) {
      if (numberIn(frame, 0) === this.heartbeat?.sequence) this.heartbeat = this.behindSince = undefined;
    } else if (type === FRAME.terminated || this.state === 'terminating') {
      if (type !== FRAME.callReply && type !== FRAME.callback) this.fail('the RTI has ended the session');
    } else if (type !== FRAME.callReply && type !== FRAME.callback) {
      throw new InputError(`a frame has the type ${type}, which an RTI does not send`);
    } else if (!this.isNew(frame)) {
      return;
    } else if (type === FRAME.callReply) {
      const answered = numberIn(frame, 0);
      const call = this.pending.get(answered);
      if (!call) throw new InputError('a reply answers no call of ours');
      call.answer(payload.subarray(4));
      this.pending.delete(answered);
    } else {
      const callback = decodeCallback(payload);
      this.send(FRAME.callbackReply, Buffer.concat([encodeNumbers(frame.sequence), CALLBACK_SUCCEEDED]));
      if (callback) this.onCallback(callback);
    }
  }

  /** After a resume, the RTI may send again what we have had. */
  private isNew({ sequence, lastReceived }: Frame): boolean {
    const isNew = isNumbered(sequence) && isAfter(sequence, this.lastReceived);
    if (!isNew && !(this.hasResumed && isNumbered(sequence)))
      throw new InputError(`a frame has the sequence number ${sequence}, which is out of order`);
    if (isNew) this.lastReceived = sequence;
    if (this.kept.length > 2 * KEPT.least && !isAfter(this.kept[KEPT.least].sequence, lastReceived))
      this.kept.splice(0, KEPT.least);
    return isNew;
  }

  private takeStatus(frame: Frame): void {
    const isResume = this.state === 'resuming';
    const type = isResume ? FRAME.resumeStatus : FRAME.sessionStatus;
    if (frame.type !== type) throw new InputError(`its first frame has the type ${frame.type}, and not ${type}`);
    const status = numberIn(frame, 0);
    const why = REFUSALS[type].at(status) ?? `status ${status}`;
    if (status !== 0) return this.fail(`the RTI refused ${isResume ? 'to resume the' : 'a'} session: ${why}`);
    const received = isResume ? numberIn(frame, 1) : NO_NUMBER;
    this.state = 'running';
    this.heardAt = this.runningSince = now();
    if (!isResume) {
      this.id = frame.session;
      return this.onStarted();
    }
    this.hasResumed = true;
    for (const kept of this.kept) if (isAfter(kept.sequence, received)) this.write(kept);
    // Its reply comes behind all that is sent again.
    this.sendHeartbeat();
  }

  private sendHeartbeat(): void {
    this.heartbeat = { sequence: this.send(FRAME.heartbeat), time: (this.probedAt = now()) };
  }

  private send(type: number, payload: Buffer = Buffer.alloc(0)): number {
    const frame = { sequence: this.sequence, session: this.id, lastReceived: this.lastReceived, type, payload };
    if (this.state !== 'resuming') this.write(frame);
    this.sequence = nextNumber(this.sequence);
    if (type >= FRAME.call && this.kept.push(frame) === KEPT.most)
      queueMicrotask(() => this.fail(`the RTI has not acknowledged ${KEPT.most} frames`));
    return frame.sequence;
  }

  private write(frame: Frame): void {
    this.socket?.write(encodeFrame(frame));
  }

  private end(cause?: InputError): void {
    if (this.state === 'over') return;
    this.state = 'over';
    this.cause = cause;
    this.behindSince ??= this.heardAt;
    clearInterval(this.timer);
    // What has been written must still go out.
    const { socket } = this;
    socket?.end().unref();
    setTimeout(() => socket?.destroy(), this.patience.farewell / MILLISECOND).unref();
    this.socket = undefined;
    for (const call of this.pending.values()) call.fail(cause ?? new InputError('we have resigned'));
    this.resolveEnded(cause);
  }
}
