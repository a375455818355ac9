import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Absence } from '../verdict/verdict.js';
import type { FoundPacket, Loss } from './loss-ledger.js';

/** With more lost packets than this around an absence, one of them is sure to be unaccounted for. */
export const MAX_ACCOUNTED = 64;

/** A periodic report that did not come, and the time in which it was due. */
export interface Skip {
  from: number;
  to: number;
  /** NaN for a unit's report of itself. */
  track: number;
  type: TypeCode;
}

/** Whether enough is known of the absent messages to tell them from others. */
export function isSpecific({ tracks, couldBe }: Absence): boolean {
  return tracks !== undefined || couldBe !== undefined;
}

/** Whether it could matter to an absence that this packet came out of its turn. */
export function mayConcern({ types, tracks }: FoundPacket, absence: Absence): boolean {
  if (absence.tracks) return tracks.some((track) => absence.tracks?.includes(track));
  return tracks.length > 0 || types.some((type) => absence.couldBe?.of(type) ?? true);
}

/**
 * Whether a lost packet of `gap` could have been the absent message. It could not if the reports that were skipped
 * around then cannot all be found a lost packet without it. `gaps` are all of one unit's, in order, and `gap` is among
 * them.
 */
export function hasRoomFor(absence: Absence, gap: Loss, gaps: readonly Loss[], skips: readonly Skip[]): boolean {
  const isOther = ({ track, type }: Skip): boolean =>
    absence.tracks?.includes(track) === false || absence.couldBe?.of(type) === false;
  const others = skips.filter(isOther).sort((a, b) => a.to - b.to);
  const packets = gaps.flatMap((loss) => Array.from({ length: loss.count ?? 1 }, () => loss));
  return matched(others, packets.toSpliced(packets.indexOf(gap), 1)) === matched(others, packets);
}

/** The most skips that can each have a lost packet of their own. Earliest first is exact, as both are in time order. */
function matched(skips: readonly Skip[], packets: readonly Loss[]): number {
  const free = [...packets];
  for (const skip of skips) {
    const index = free.findIndex((gap) => gap.from <= skip.to && gap.to >= skip.from);
    if (index >= 0) free.splice(index, 1);
  }
  return packets.length - free.length;
}
