import type { Options } from '../config/options.js';
import type { FlagName } from './flags.js';

export interface CommandSpec {
  usage: string;
  summary: string;
  flags: FlagName[];
  formats?: string[];
  examples: string[];
  /** Each command is loaded only when it is used, which keeps start-up short. */
  load(): Promise<{ run: (operands: string[], flags: Options) => Promise<number> }>;
}

const COMMON: FlagName[] = ['dictionary', 'set', 'config'];

export const COMMANDS: CommandSpec[] = [
  {
    usage: 'decode <INPUT...>',
    summary: 'show the messages in capture files, run folders, or - for stdin',
    flags: ['filter', ...COMMON],
    formats: ['text', 'ndjson', 'csv'],
    examples: ['decode exercise.pcapng --filter "type == J3.2 and tn == 03000"'],
    load: () => import('../commands/decode.js'),
  },
  {
    usage: 'check <INPUT...>',
    summary: 'judge captures; exits 0 on a pass, 1 on a fail, 2 if it cannot run, 3 if nothing was decided',
    flags: ['test', 'sut', ...COMMON],
    formats: ['text', 'json', 'junit'],
    examples: ['check exercise.pcapng --dictionary layouts.csv --sut 00020'],
    load: () => import('../commands/check.js'),
  },
  {
    usage: 'dictionary [FILE]',
    summary: 'validate a dictionary, show its bit map, and say which detectors it serves',
    flags: COMMON,
    formats: ['text', 'csv'],
    examples: ['dictionary layouts.csv', 'dictionary --format csv > my-layouts.csv'],
    load: () => import('../commands/dictionary.js'),
  },
];
