import { pino, type Logger } from 'pino';
import { say } from './terminal.js';

export type Log = Pick<Logger, 'info' | 'warn' | 'error'>;

/** A daemon's log, on stderr: JSON lines, or on a terminal plain ones. */
export function createLog(): Log {
  const options = {
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, { write: process.stderr.isTTY ? writePlain : (line) => void process.stderr.write(line) });
}

function writePlain(line: string): void {
  const { level, time, msg, ...rest } = JSON.parse(line) as Record<string, unknown>;
  const details = Object.entries(rest).map(
    ([key, value]) => ` ${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  say(`${String(time).slice(11, 19)} ${level === 'info' ? '' : `${String(level)}: `}${String(msg)}${details.join('')}`);
}
