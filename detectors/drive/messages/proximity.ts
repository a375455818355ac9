import { toNumber } from '../../../decoders/text/expression/value.js';
import type { TypedWords } from '../../../decoders/wire/jseries/words.js';
import { InputError } from '../../../decoders/common/input-error.js';
import { displaced, Fix, formatDistance, type Motion } from '../../common/geometry/fix.js';
import { blankMotion, fixOf } from '../../common/picture/vocabulary.js';
import type { FollowedTrack } from './followed-track.js';
import type { Difference, Run } from './run.js';
import type { MatcherSource } from '../file/schema.js';
import type { Term, Terms } from './terms.js';

/** What a `near` asks of a message's position. */
export class Proximity {
  private readonly target: string | [latitude: Term, longitude: Term];
  private readonly within: Term<number> | undefined;
  private readonly beyond: Term<number> | undefined;

  constructor(source: NonNullable<MatcherSource['near']>, terms: Terms) {
    const { to, latitude, longitude, within, beyond } =
      typeof source === 'string' ? ({ to: source } as Exclude<typeof source, string>) : source;
    if (to !== undefined) this.target = terms.message(to)[0];
    else if (latitude !== undefined && longitude !== undefined)
      this.target = [terms.value(latitude), terms.value(longitude)];
    else throw new InputError('"near" needs "to", or "latitude" and "longitude"');
    for (const text of [latitude, longitude]) if (text?.includes('$') === false) toNumber(text);
    this.beyond = beyond === undefined ? undefined : terms.distance(beyond);
    this.within = within === undefined && this.beyond ? undefined : terms.distance(within ?? '$window');
  }

  describe(run?: Run): string {
    const show = (term: Term<number>): string => (run ? formatDistance(term(run)) : term.text);
    const limits = [this.beyond && `beyond ${show(this.beyond)}`, this.within && `within ${show(this.within)}`];
    const target = typeof this.target === 'string' ? this.target : this.target.map(({ text }) => text).join(', ');
    return `${limits.filter(Boolean).join(' and ')} of ${target}`;
  }

  compare(message: TypedWords, run: Run, time: number): Difference[] {
    const fix = fixOf(run.vocabulary, message, time);
    if (!fix) return [{ field: 'position', expected: this.describe(run), saw: 'none' }];
    const distance = this.centre(run, time).distanceAt(fix);
    const [least, most] = [this.beyond?.(run) ?? 0, this.within?.(run) ?? Infinity];
    if (distance >= least && distance <= most) return [];
    const margin = this.followed(run)?.compare(fix).margin ?? 0;
    const isWithinMargin = distance + margin >= least && distance - margin <= most;
    const saw = `it ${formatDistance(distance)}${isWithinMargin ? ` ± ${formatDistance(margin)}` : ''} away`;
    return [{ field: 'position', expected: this.describe(run), saw, isWithinMargin }];
  }

  example(run: Run, time: number): Motion {
    const beyond = this.beyond?.(run) ?? 0;
    return displaced(
      this.centre(run, time).motionAt(time),
      beyond && (beyond + (this.within?.(run) ?? beyond * 3)) / 2,
      0,
    );
  }

  private followed(run: Run): FollowedTrack | undefined {
    return typeof this.target === 'string' ? run.named.get(this.target)?.track : undefined;
  }

  private centre(run: Run, time: number): Fix {
    const { target } = this;
    if (typeof target !== 'string')
      return Fix.of(0, { ...blankMotion(), latitude: toNumber(target[0](run)), longitude: toNumber(target[1](run)) });
    const named = run.named.get(target);
    const fix = named?.track?.reportsUntil(time).at(0) ?? (named && fixOf(run.vocabulary, named, named.time));
    if (!fix) throw new InputError(`${target} states no position`);
    return fix;
  }
}
