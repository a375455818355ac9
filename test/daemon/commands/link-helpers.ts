import { freePort } from '../../support/cli.js';

export const DRIVER = ['--unit', '00010', '--track', '00500', '--format', 'json'];

export async function udpEnds() {
  const [a, b] = [await freePort(), await freePort()];
  return [
    [a, b],
    [b, a],
  ].map(([to, from]) => ['--link', `udp://127.0.0.1:${to}`, '--bind', `127.0.0.1:${from}`]);
}

// Generous limits, since a busy machine may hold either side up; only the silences are waited out.
export const TIMES = ['--set', 'response=1.5s', '--set', 'timing_tolerance=5s', '--set', 'crossing=100ms'];
