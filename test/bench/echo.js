import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeSimple, labDictionary, parseType } from '../../dist/daemon/library.js';
import { freePort, jverdict, launch, percentile, row } from './harness.js';

const COUNT = 20_000;
const WARM_UP = 2000;

/** Milliseconds from each packet's sending to its answer's arrival, at 1,000 packets a second. */
async function roundTrips(commandFor) {
  const port = await freePort();
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const echo = await launch(commandFor(port, socket.address().port));
  const reports = Array.from({ length: 500 }, (_, index) => {
    return labDictionary().encode(parseType('J3.2'), {
      tn: 0o100000 + index,
      quality: 7,
      latitude: index / 10,
      longitude: 0,
      course: 90,
      speed: 400,
    });
  });
  const [sent, times] = [[], []];
  socket.on('message', (bytes) => bytes[11] === 1 && times.push(performance.now() - sent[times.length]));
  for (const start = performance.now(); sent.length < COUNT; await sleep(1)) {
    while (sent.length < Math.min(COUNT, performance.now() - start)) {
      const packet = encodeSimple({
        sequence: sent.length,
        node: 1,
        unit: 0o20,
        words: reports[sent.length % reports.length],
      });
      sent.push(performance.now());
      socket.send(packet, port, '127.0.0.1');
    }
  }
  await sleep(200);
  // It drops its numbers as it stops, and those are no echoes.
  socket.removeAllListeners('message');
  await echo.stop();
  socket.close();
  if (times.length !== COUNT) throw new Error(`${COUNT - times.length} packets were not echoed`);
  return [0.5, 0.99].map((share) => percentile(times.slice(WARM_UP), share));
}

export async function echo() {
  const script =
    "const s = require('dgram').createSocket('udp4'); s.on('message', (m, r) => s.send(m, r.port, r.address)).bind(+process.argv[1], '127.0.0.1', () => console.error('ready'))";
  const bare = await roundTrips((port) => [process.execPath, '-e', script, port]);
  const ours = await roundTrips((port, back) =>
    jverdict(
      'echo',
      '--link',
      `udp://127.0.0.1:${back}`,
      '--bind',
      `127.0.0.1:${port}`,
      '--unit',
      '10',
      '--track',
      '500',
      '--sut',
      '20',
      '--rate',
      '100000',
    ),
  );
  const show = ([p50, p99]) => `p50 ${p50.toFixed(2)} ms, p99 ${p99.toFixed(2)} ms`;
  row('bare UDP echo in Node, 1,000 a second', show(bare));
  row('echo', `${show(ours)}: p99 ${(ours[1] / bare[1]).toFixed(1)} × the bare one`);
}
