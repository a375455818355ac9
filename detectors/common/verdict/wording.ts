import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Suspect } from './verdict.js';

export { formatDuration as seconds } from '../../../decoders/common/quantity.js';
export { formatDistance as metres } from '../geometry/fix.js';

export const tn = formatTrack;

export function unit(number: number): string {
  return `unit ${formatUnit(number)}`;
}

export function sentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

export function describeSuspect({ unit: number, reason, episodes, expected }: Suspect): string {
  return `Unit ${number} would have failed with ${reason} ${episodes} times but for loss, which explains about ${Math.round(expected)}.`;
}
