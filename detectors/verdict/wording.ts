import { formatTrack, formatUnit } from '../../decoders/jseries/numbers.js';

export { formatDuration as seconds } from '../../decoders/text/quantity.js';
export { formatDistance as metres } from '../geometry/fix.js';

export const tn = formatTrack;

export function unit(number: number): string {
  return `unit ${formatUnit(number)}`;
}

export function sentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
