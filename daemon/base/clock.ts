const INHERITED = 'JVERDICT_CLOCK_OFFSET';

function monotonic(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e6 + Math.floor(nanoseconds / 1000);
}

function measureOffset(): number {
  const wall = performance.timeOrigin * 1000;
  return Math.round(wall + performance.now() * 1000) - monotonic();
}

const offset = Number(process.env[INHERITED]) || measureOffset();

/**
 * Microseconds since 1970. It is set from the system clock once, at start-up, and then follows the monotonic clock, so
 * a step of the system clock moves no deadline.
 */
export function now(): number {
  return monotonic() + offset;
}

/** The environment that gives a child process this very clock. */
export function clockEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, [INHERITED]: String(offset) };
}
