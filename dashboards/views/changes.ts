/** The fails of one unit in one test for one reason, counted in two runs. */
export interface Change {
  unit: string;
  test: string;
  reason: string;
  old: number;
  new: number;
  /** What happened in the first of them, in the newer run if that has one. */
  detail: string;
}

export type Changes = Record<'new' | 'fixed' | 'unchanged' | 'untested', Change[]>;

export interface Comparison {
  names: { old: string; new: string };
  changes: Changes;
}

/** In the order in which they matter. */
export const KINDS_OF_CHANGE: Record<keyof Changes, { title: string; meaning: string }> = {
  new: { title: 'New', meaning: 'They fail now, and did not before.' },
  untested: {
    title: 'Untested',
    meaning: 'They failed before, and the newer run does not show whether they still do.',
  },
  fixed: { title: 'Fixed', meaning: 'They failed before. The test was decided again, without this fail.' },
  unchanged: { title: 'Unchanged', meaning: 'They fail in both.' },
};

export function summariseChanges(changes: Changes): string {
  return Object.keys(KINDS_OF_CHANGE)
    .map((kind) => `${changes[kind as keyof Changes].length} ${kind}`)
    .join(', ');
}
