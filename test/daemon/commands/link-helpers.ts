import { freePort } from '../../support/cli.js';

export const DRIVER = ['--unit', '00010', '--track', '00500', '--format', 'json'];

export async function udpEnds() {
  const [a, b] = [await freePort(), await freePort()];
  return [
    [a, b],
    [b, a],
  ].map(([to, from]) => ['--link', `udp://127.0.0.1:${to}`, '--bind', `127.0.0.1:${from}`]);
}
