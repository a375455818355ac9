import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import type { OperatorNews } from './detector.js';

/** Prompts and their answers are marks among the packets, so that a recording has them at their times. */
export function operatorMark({ kind, text, why }: OperatorNews): Fault {
  return { name: `operator.${kind}`, detail: kind === 'declined' ? `${text}\n${why}` : text };
}

export function operatorNewsIn({ name, detail }: Fault): OperatorNews | undefined {
  if (name === 'operator.prompt') return { kind: 'prompt', text: detail };
  if (name === 'operator.done') return { kind: 'done', text: detail };
  if (name !== 'operator.declined') return undefined;
  const end = detail.lastIndexOf('\n');
  return { kind: 'declined', text: detail.slice(0, end), why: detail.slice(end + 1) };
}
