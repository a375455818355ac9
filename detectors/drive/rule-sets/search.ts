import { keyOfState, type State } from './program.js';

export const MAX_STATES = 5000;

interface Path<Step> {
  step: Step;
  before: Path<Step> | undefined;
}

/**
 * Calls `isFound` with each step that can be reached, nearest first, until it says so. Gives the way to that step, or
 * says why there is none.
 */
export function shortestWay<Step extends { to: State }>(
  start: State,
  stepsFrom: (state: State) => Step[],
  isFound: (step: Step, way: () => Step[]) => boolean,
): Step[] | 'none' | 'too far' {
  const queue: { state: State; path: Path<Step> | undefined }[] = [{ state: start, path: undefined }];
  const seen = new Set([keyOfState(start)]);
  for (const { state, path: before } of queue) {
    if (seen.size > MAX_STATES) return 'too far';
    for (const step of stepsFrom(state)) {
      const path = { step, before };
      if (isFound(step, () => unwind(path))) return unwind(path);
      if (seen.size < seen.add(keyOfState(step.to)).size) queue.push({ state: step.to, path });
    }
  }
  return 'none';
}

function unwind<Step>(last: Path<Step>): Step[] {
  const way: Step[] = [];
  for (let path: Path<Step> | undefined = last; path; path = path.before) way.push(path.step);
  return way.reverse();
}
