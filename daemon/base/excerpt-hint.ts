import type { Fault } from '../../decoders/wire/events/anomalies.js';
import { plural } from './terminal.js';

/** Whether the mark opens an excerpt that cannot show a run to be clean. */
export function isPartial(opening: Fault | undefined): boolean {
  return opening?.excerpt?.isAltered === true || opening?.excerpt?.unshownFails !== undefined;
}

/** What to tell of the excerpt that a mark opens. */
export function excerptHint({ detail, excerpt }: Fault): string {
  if (excerpt?.isAltered)
    return `${detail}, so it gives no clean result; take the file that jverdict wrote, or write it again`;
  if (excerpt?.unshownFails) return `${detail}, and ${lackOfFails(excerpt.unshownFails)}`;
  return `${detail}, so it gives no fail that the whole capture is not known to have`;
}

export function lackOfFails(count: number): string {
  return `does not show ${plural(count, 'fail')} that the whole capture has for its tracks; to prove a fail, check the whole capture with --evidence DIR`;
}
