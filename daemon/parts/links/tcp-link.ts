import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { errorCode } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { type Endpoint, MAX_SEGMENT_BYTES, PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { bindError, OR_CAPTURE, formatEndpoint } from '../../base/address.js';
import { now } from '../../base/clock.js';
import type { Link, LinkTap } from './link.js';

const MAX_TCP_CLIENTS = 256;
const MAX_UNSENT_BYTES = 8 << 20;
const RECONNECT_MILLISECONDS = 200;
const OUTAGE_MILLISECONDS = 100;
/** A peer that connects again within this time is taken to have gone on sending meanwhile. */
const LONGEST_RECONNECTION = 300 * SECOND;
const QUIET_ENDING = 3 * SECOND;
const LINGER_MILLISECONDS = 1000;

/** The open connections of one link. What is sent goes to all of them, and is recorded once. */
class Connections {
  readonly connected: Promise<void>;
  private readonly open = new Map<Socket, PacketBuilder>();
  private onFirst = (): void => undefined;
  private downSince: number | undefined;
  private hasMissed = false;
  private isClosing = false;

  /** When each peer's address last lost a connection while others stayed. */
  private readonly leftAt = new Map<string, number>();
  private readonly timer: NodeJS.Timeout | undefined;

  /** A driver misses something only when it has something to send. A passive link does for as long as it is down. */
  constructor(
    private readonly tap: LinkTap,
    private readonly isPassive: boolean,
  ) {
    this.timer = isPassive
      ? setInterval(() => this.markOutage(now() - (this.downSince ?? 0) > QUIET_ENDING), OUTAGE_MILLISECONDS).unref()
      : undefined;
    this.connected = new Promise((resolve) => (this.onFirst = resolve));
  }

  adopt(socket: Socket): void {
    const { tap } = this;
    const here = { address: socket.localAddress ?? '0.0.0.0', port: socket.localPort ?? 0 };
    const there = { address: socket.remoteAddress ?? '0.0.0.0', port: socket.remotePort ?? 0 };
    const [inbound, outbound] = [
      [there, here],
      [here, there],
    ].map(([from, to]) => new PacketBuilder(from, to, tap.sites, randomInt(2 ** 32)));
    if (this.isPassive) this.markReturn(there.address);
    this.open.set(socket, outbound);
    this.downSince = undefined;
    this.hasMissed = false;
    tap.notice(`connected with ${formatEndpoint(there)}`);
    for (const builder of [inbound, outbound]) tap.record(builder.tcpOpen(now()));
    socket.setNoDelay(true).setKeepAlive(true, 5000);
    socket.on('data', (bytes) => {
      for (let at = 0; at < bytes.length; at += MAX_SEGMENT_BYTES)
        tap.record(inbound.tcp(now(), bytes.subarray(at, at + MAX_SEGMENT_BYTES)));
    });
    let cause = '';
    socket
      .on('error', (error) => (cause = ` (${errorCode(error) ?? error.message})`))
      .on('close', () => {
        this.open.delete(socket);
        if (this.open.size === 0) this.downSince = now();
        else if (this.leftAt.size < MAX_TCP_CLIENTS) this.leftAt.set(there.address, now());
        if (!this.isClosing) tap.notice(`the connection with ${formatEndpoint(there)} has closed${cause}`);
      });
    this.onFirst();
  }

  send(payload: Buffer): void {
    for (const socket of this.open.keys()) {
      if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy();
      else socket.write(payload);
    }
    const [first] = this.open.values();
    if (first) this.tap.record(first.tcp(now(), payload));
    else this.markOutage();
  }

  private markReturn(address: string): void {
    this.markOutage();
    const lookBack = now() - (this.leftAt.get(address) ?? -Infinity);
    this.leftAt.delete(address);
    const fault = {
      name: 'capture.interrupted',
      detail: `the TCP connection with ${address} was down`,
      lookBack,
    } as const;
    if (lookBack <= LONGEST_RECONNECTION) this.tap.record({ kind: 'mark', time: now(), fault });
  }

  /** A peer that has finished and closes is a loss from then on, but worth no anomaly unless the monitor runs on. */
  private markOutage(isNews = true): void {
    if (this.downSince === undefined) return;
    const fault = {
      name: 'capture.interrupted',
      detail: 'the TCP link is down',
      continues: this.hasMissed || !isNews,
    } as const;
    this.tap.record({ kind: 'mark', time: now(), fault: { ...fault, lookBack: now() - this.downSince } });
    this.hasMissed ||= isNews;
  }

  async close(): Promise<void> {
    this.isClosing = true;
    clearInterval(this.timer);
    const closing = [...this.open.keys()].map(async (socket) => {
      const linger = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS);
      await new Promise((resolve) => socket.end().on('close', resolve));
      clearTimeout(linger);
    });
    await Promise.all(closing);
  }
}

/** Connects, and connects again whenever the connection fails. */
export function openTcpClient(remote: Endpoint, local: Endpoint | undefined, tap: LinkTap, isPassive: boolean): Link {
  const connections = new Connections(tap, isPassive);
  let attempt: Socket;
  let retry: NodeJS.Timeout | undefined;
  let lastTrouble = '';
  let isClosed = false;
  const dial = (): void => {
    attempt = connect({
      host: remote.address,
      port: remote.port,
      localAddress: local?.address,
      localPort: local?.port || undefined,
    });
    attempt.on('connect', () => {
      lastTrouble = '';
      // With nobody listening on a loopback port, a connection can meet itself.
      if (attempt.localPort === remote.port && attempt.localAddress === attempt.remoteAddress) attempt.destroy();
      else connections.adopt(attempt);
    });
    attempt.on('error', ({ message }) => {
      if (message !== lastTrouble) tap.notice(`${message}; trying again`);
      lastTrouble = message;
    });
    attempt.on('close', () => (retry = isClosed ? undefined : setTimeout(dial, RECONNECT_MILLISECONDS)));
  };
  dial();
  return {
    connected: connections.connected,
    send: (payload) => connections.send(payload),
    async close() {
      isClosed = true;
      clearTimeout(retry);
      await connections.close();
      attempt.destroy();
    },
  };
}

export async function openTcpServer(local: Endpoint, tap: LinkTap, isPassive: boolean): Promise<Link> {
  const connections = new Connections(tap, isPassive);
  const server = createServer((socket) => connections.adopt(socket));
  server.maxConnections = MAX_TCP_CLIENTS;
  server.on('drop', () => {
    tap.record({
      kind: 'mark',
      time: now(),
      fault: { name: 'limit.clients', detail: `over ${MAX_TCP_CLIENTS} TCP clients; one was refused` },
    });
  });
  await once(server.listen(local.port, local.address), 'listening').catch((error: unknown) => {
    throw bindError(local, error, OR_CAPTURE);
  });
  return {
    connected: connections.connected,
    send: (payload) => connections.send(payload),
    async close() {
      server.close();
      await connections.close();
    },
  };
}
