import type { JMessage } from '../../../decoders/wire/events/message.js';
import { unlessRefused } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { SIGMAS } from '../../common/knowledge/own-sensor.js';
import { velocityChange } from '../../common/knowledge/plots.js';
import type { FollowedTrack } from '../messages/followed-track.js';
import { Run } from '../messages/run.js';
import { messagesIn } from '../messages/terms.js';
import { stimuliAmong, type Test } from './test.js';

/** What a track can offer a test. Each outweighs all that follow it. */
const WORTH = { meetsRequirements: 32, canBeCopied: 16, isApart: 8, fliesStraight: 4, isAlone: 2, keepsItsQuality: 1 };
export const IDEAL = Object.values(WORTH).reduce((sum, worth) => sum + worth);
/** Radians a second: 0.3°/s, which a track that is meant to fly straight stays well below. */
const GENTLE_TURN = 0.005;

/** How well the track of `report` would serve as the one that `test` opens with. */
export function suitability(report: JMessage, time: number, test: Test, run: Run): number {
  const name = test.pairs[0].output?.matchers[0].name ?? '';
  const trial = new Run(run.role, run.vocabulary, run.settings, run.knowledge);
  Object.assign(trial, { driver: run.driver, sut: report.unit, track: run.track });
  trial.note(report, time, true, name);
  const isKnown = (names: string[]): boolean => names.every((other) => other === name);
  const requirements = test.pairs.flatMap(({ require }) => (require && isKnown(messagesIn(require)) ? require : []));
  const inputs = new Set([...test.pairs.flatMap((pair) => stimuliAmong(pair.inputs)), ...test.cleanup]);
  const track = trial.named.get(name)?.track;
  const { knowledge, settings } = run;
  const room = track && knowledge ? distanceToNeighbour(knowledge, track, run.driver) : Infinity;
  const limit = settings.decorrelation_factor * settings.window;
  const offers: Record<keyof typeof WORTH, boolean> = {
    meetsRequirements: requirements.every((holds) => unlessRefused(() => holds(trial))),
    canBeCopied: [...inputs].every((input) => !isKnown(input.sources) || unlessRefused(() => input.build(trial, time))),
    isApart: room > limit,
    fliesStraight: !track || !knowledge || fliesStraight(knowledge, track),
    // A test may put its own track well outside the decorrelation distance, where it must meet no other.
    isAlone: room > 2 * (limit + settings.window),
    keepsItsQuality: !track || new Set(track.reports.map(({ quality }) => quality)).size === 1,
  };
  return Object.entries(WORTH).reduce((sum, [key, worth]) => sum + (offers[key as keyof typeof WORTH] ? worth : 0), 0);
}

function distanceToNeighbour({ picture }: Knowledge, { number, named }: FollowedTrack, driver?: number): number {
  const others = picture.tracksOf().filter((one) => one.number !== number && one.unit !== driver && !one.isInterrupted);
  return others.reduce((least, { last }) => Math.min(least, last.isKnown ? last.distanceAt(named) : least), Infinity);
}

function fliesStraight({ noise }: Knowledge, { reports, named }: FollowedTrack): boolean {
  const earlier = reports.filter(({ time }) => time < named.time).slice(-2);
  const allowance = SIGMAS.alone * noise.spread(named.unit).velocity;
  return (
    earlier.length > 0 &&
    earlier.every(
      (before) =>
        velocityChange(before, named) <= allowance + (GENTLE_TURN * named.speed * (named.time - before.time)) / SECOND,
    )
  );
}
