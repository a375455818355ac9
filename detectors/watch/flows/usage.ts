/** Counts of the rules and edges in a derivation, as a tree of sums that shares its parts. */
export type Usage =
  { readonly size: number; readonly parts: readonly [Usage, Usage] } | { readonly size: 0; readonly counts: Counts };

export type Counts = ReadonlyMap<number, number>;

/** A tree larger than this is summed, so that a trace of any length takes the same memory. */
const MAX_TREE_SIZE = 48;

export const NO_USAGE: Usage = { size: 0, counts: new Map() };

export function usageOf(...keys: number[]): Usage {
  return { size: 0, counts: new Map(keys.map((key) => [key, 1])) };
}

export function plus(a: Usage, b: Usage): Usage {
  if (a === NO_USAGE || b === NO_USAGE) return a === NO_USAGE ? b : a;
  const sum: Usage = { size: a.size + b.size + 1, parts: [a, b] };
  return sum.size > MAX_TREE_SIZE ? { size: 0, counts: countsOf(sum) } : sum;
}

export function countsOf(usage: Usage, into = new Map<number, number>()): Map<number, number> {
  if ('parts' in usage) for (const part of usage.parts) countsOf(part, into);
  else for (const [key, count] of usage.counts) into.set(key, (into.get(key) ?? 0) + count);
  return into;
}

/** What every one of several possible derivations has used. */
export function commonTo([first = new Map<number, number>(), ...others]: Counts[]): Counts {
  return new Map(
    [...first].map(([key, count]) => [key, Math.min(count, ...others.map((other) => other.get(key) ?? 0))]),
  );
}
