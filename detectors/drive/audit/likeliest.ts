import type { Finding } from '../../common/verdict/verdict.js';
import type { Plan } from './run-finder.js';
import { countInputs } from '../steps/test.js';
import type { TestEpisode } from '../steps/test-episode.js';
import { blockerOf } from '../steps/test-findings.js';

/** How one reading of an unannounced run ended. */
export interface Outcome {
  plan: Plan;
  episode: TestEpisode;
  findings: readonly Finding[];
}

export function hasStrayed({ episode }: Outcome): boolean {
  return episode.failure?.side === 'driver';
}

/** Tests may begin alike. Of those that one unannounced run could be, these are the ones that it followed furthest. */
export function likeliest(outcomes: Outcome[]): Outcome[] {
  const plausible = outcomes.filter((outcome) => {
    const { plan, episode } = outcome;
    const { failure, run } = episode;
    // A run that failed in an opening is a run of that opening, as far as the wire shows.
    const blocker = blockerOf(episode);
    if (blocker) return !outcomes.some((other) => other.plan.test.name === blocker.name);
    const isOnlyOpening = run.inputCount > 0 && run.inputCount <= countInputs(plan.test.included);
    // Any report that happens to lie on another unit's looks like a first input.
    const isOnlyAGuess = plan.openers.length > 0 && failure !== undefined && !failure.side && run.inputCount === 1;
    return !isOnlyOpening && !isOnlyAGuess && !(plan.isIncidental && hasStrayed(outcome));
  });
  const progress = (outcome: Outcome): number => outcome.episode.run.inputCount + (hasStrayed(outcome) ? 0 : 1e6);
  const furthest = Math.max(...plausible.map(progress));
  return plausible.filter((outcome) => progress(outcome) === furthest);
}
