import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline/promises';
import { printable } from '../../../decoders/common/encoding.js';
import { messageOf } from '../../../decoders/common/input-error.js';
import { operatorMark } from '../../../detectors/common/judge/operator-marks.js';
import type { Station } from './station.js';

/** Has `text` done. Gives undefined when it is, and else why not. It must settle soon after `signal` aborts. */
export type Operator = (text: string, signal: AbortSignal) => Promise<string | undefined>;

const NOBODY = 'there is nobody to ask; run it in a terminal or the console, or give --on-prompt';

/** Puts the prompts of a session to its operator, one at a time, and each answer among the packets. */
export class Prompter {
  private readonly waiting = new Set<string>();
  private readonly ending = new AbortController();
  private turn = Promise.resolve();

  constructor(
    private readonly station: Station,
    private readonly operator: Operator | undefined,
  ) {}

  ask(text: string): void {
    const { station, operator, waiting } = this;
    const { signal } = this.ending;
    const answer = (why: string | undefined): void => {
      waiting.delete(text);
      if (!signal.aborted) station.note(operatorMark({ kind: why === undefined ? 'done' : 'declined', text, why }));
    };
    // Several units under test may wait for one deed.
    if (waiting.size === waiting.add(text).size) return;
    station.note(operatorMark({ kind: 'prompt', text }));
    if (!operator) return answer(NOBODY);
    const turn = this.turn.then(async () => answer(signal.aborted ? '' : await operator(text, signal)));
    station.delays.add((this.turn = turn));
    void turn.then(() => station.delays.delete(turn));
  }

  end(): void {
    this.ending.abort();
  }
}

/** The program gets the text as its one argument, with no shell. */
export function programOperator(program: string): Operator {
  return async (text, signal) => {
    // Its output must not get into the results on stdout.
    const child = spawn(program, [text], { stdio: ['ignore', process.stderr, process.stderr], signal });
    try {
      const [status, cause] = (await once(child, 'exit')) as [number | null, string | null];
      return status === 0 ? undefined : `${program} ended with ${status === null ? cause : `status ${status}`}`;
    } catch (error) {
      return `${program} could not be run: ${messageOf(error)}`;
    }
  };
}

export const terminalOperator: Operator = async (text, signal) => {
  // As no terminal of its own, so that Ctrl-C stays a signal.
  const lines = createInterface({ input: process.stdin, terminal: false });
  const ask = (): boolean => process.stderr.write(`${printable(text)}\nDone? [yes/no] `);
  const close = (): void => lines.close();
  signal.addEventListener('abort', close);
  ask();
  try {
    for await (const line of lines) {
      if (/^\s*y(es)?\s*$/i.test(line)) return undefined;
      if (/^\s*no?\s*$/i.test(line)) return 'the operator said no';
      ask();
    }
    return 'the terminal gave no answer';
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
};
