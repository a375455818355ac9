import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { rethrowUnless } from '../../../decoders/common/input-error.js';
import { type Endpoint, PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { bindError, OR_CAPTURE, isLoopback } from '../../base/address.js';
import { now } from '../../base/clock.js';
import type { Link, LinkTap, SocketOptions } from './link.js';
import { watchDrops } from './udp-drops.js';

const RECEIVE_BUFFER_BYTES = 64 << 20;
const MAX_PEERS = 4096;
const OWN_PACKETS_REMEMBERED = 1024;

export async function openUdpLink(
  remote: Endpoint,
  bind: Endpoint | undefined,
  { ttl, isPassive }: SocketOptions,
  tap: LinkTap,
): Promise<Link> {
  const isShared = isMulticast(remote.address) || isBroadcast(remote.address);
  const wildcard = isIPv6(remote.address) ? '::' : '0.0.0.0';
  // Bound to no one address, a listener would also get other groups, and take another program's unicast datagrams.
  const local = isShared
    ? { address: isPassive && canBindTo(remote.address) ? remote.address : wildcard, port: bind?.port || remote.port }
    : (bind ?? { address: isLoopback(remote.address) ? remote.address : wildcard, port: 0 });
  const via = bind && bind.address !== wildcard && !isMulticast(bind.address) ? bind.address : undefined;
  const socket = await bindSocket(local, isShared, (bound) => {
    if (isBroadcast(remote.address)) bound.setBroadcast(true);
    if (isMulticast(remote.address)) bound.addMembership(remote.address, via);
    if (isMulticast(remote.address) && via) bound.setMulticastInterface(via);
    if (isMulticast(remote.address) && ttl !== undefined) bound.setMulticastTTL(ttl);
  });
  const here = socket.address();
  const outbound = new PacketBuilder(here, remote, tap.sites);
  const inbound = new Map<string, PacketBuilder>();
  /** A group or a broadcast gives us our own packets back. */
  const own: Buffer[] = [];
  const hearsItself = isShared || here.port === remote.port;

  socket.on('message', (payload: Buffer, from: RemoteInfo) => {
    const index = hearsItself && from.port === here.port ? own.findIndex((sent) => sent.equals(payload)) : -1;
    if (index >= 0) return void own.splice(index, 1);
    const key = `${from.address} ${from.port}`;
    let builder = inbound.get(key);
    if (!builder) {
      if (inbound.size >= MAX_PEERS) inbound.clear();
      inbound.set(key, (builder = new PacketBuilder(from, isShared ? remote : here, tap.sites)));
    }
    tap.record(builder.udp(now(), payload));
  });
  let lastTrouble = '';
  const onError = (error: Error | null): void => {
    if (!error) return;
    const detail = `the link could not send or receive: ${error.message}`;
    tap.record({
      kind: 'mark',
      time: now(),
      fault: { name: 'capture.interrupted', detail, continues: detail === lastTrouble },
    });
    if (detail !== lastTrouble) tap.notice(detail);
    lastTrouble = detail;
  };
  socket.on('error', onError);
  const stopWatching = watchDrops(here, tap);

  if (isMulticast(remote.address))
    tap.notice(`joined ${remote.address} on ${describeInterface(via ?? (await routeTo(remote)))}`);

  let unsent = 0;
  return {
    connected: Promise.resolve(),
    send(payload) {
      if (hearsItself && own.push(payload) > OWN_PACKETS_REMEMBERED) own.shift();
      unsent += 1;
      socket.send(payload, remote.port, remote.address, (error) => {
        unsent -= 1;
        onError(error);
      });
      tap.record(outbound.udp(now(), payload));
    },
    async close() {
      await stopWatching();
      for (let turn = 0; unsent > 0 && turn < 1000; turn++) await new Promise(setImmediate);
      await new Promise<void>((resolve) => socket.close(resolve));
    },
  };
}

async function bindSocket(local: Endpoint, isShared: boolean, prepare: (socket: Socket) => void): Promise<Socket> {
  const type = isIPv6(local.address) ? 'udp6' : 'udp4';
  // Addresses are resolved already; Node's own lookup would put off every send to the next turn.
  const socket = createSocket({
    type,
    reuseAddr: isShared,
    lookup: (address, _, done) => done(null, address, type === 'udp6' ? 6 : 4),
  });
  try {
    const listening = once(socket, 'listening');
    socket.bind(local.port, local.address);
    await listening;
    prepare(socket);
  } catch (error) {
    socket.close();
    throw bindError(local, error, OR_CAPTURE);
  }
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch (error) {
    // Some systems refuse a size above their limit, where Linux grants the limit.
    rethrowUnless(error, 'ERR_SOCKET_BUFFER_SIZE');
  }
  return socket;
}

/** Windows cannot bind to a group, and an IPv6 group of one link needs that link named. */
function canBindTo(shared: string): boolean {
  if (!isMulticast(shared)) return process.platform === 'linux';
  return process.platform !== 'win32' && !/^ff.[12]:[^%]*$/i.test(shared);
}

/** The local address that the routing table gives for a group. Connecting sends nothing. */
async function routeTo({ address, port }: Endpoint): Promise<string | undefined> {
  const probe = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  const error = await new Promise((resolve) => probe.connect(port || 1, address, resolve as () => void));
  const local = error ? undefined : probe.address().address;
  probe.close();
  return local;
}

function describeInterface(address: string | undefined): string {
  const found = Object.entries(networkInterfaces()).find(([, entries]) =>
    entries?.some((entry) => entry.address === address),
  );
  return found ? `${found[0]} (${address})` : (address ?? 'the default interface');
}

function isMulticast(address: string): boolean {
  return /^(22[4-9]|23\d)\.|^ff[\da-f]{2}:/i.test(address);
}

function isBroadcast(address: string): boolean {
  const octets = (text: string): number[] => text.split('.').map(Number);
  const networks = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
  const isOfNetwork = networks.some(({ family, address: own, netmask }) => {
    const broadcast =
      family === 'IPv4'
        ? octets(own)
            .map((octet, index) => octet | (~octets(netmask)[index] & 255))
            .join('.')
        : '';
    return broadcast === address && own !== address;
  });
  return address === '255.255.255.255' || isOfNetwork;
}
