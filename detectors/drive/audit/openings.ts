import type { JMessage } from '../../../decoders/wire/events/message.js';
import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Fix } from '../../common/geometry/fix.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import type { Matcher } from '../messages/matcher.js';
import type { Run } from '../messages/run.js';
import type { Pair } from '../steps/test.js';

const MAX_OPENINGS = 20_000;

export interface Heard {
  message: JMessage;
  /** Worked out when it is first asked for. */
  fix?: Fix;
  time: number;
}

/** The latest message of each unit about each track, of the types that audited tests open with. */
export class Openings {
  private readonly byType = new Map<TypeCode, Map<number, Heard>>();

  constructor(
    matchers: readonly Matcher[],
    private readonly vocabulary: Vocabulary,
  ) {
    for (const { type } of matchers) this.byType.set(type, new Map());
  }

  add(message: JMessage, time: number, maxAge: number): void {
    const latest = this.byType.get(message.type);
    if (!latest) return;
    latest.set(message.unit * (MAX_TRACK + 1) + (this.vocabulary.dictionary.tracksOf(message).at(0) ?? 0), {
      message,
      time,
    });
    if (latest.size > MAX_OPENINGS && this.recent(message.type, time - maxAge).length > MAX_OPENINGS / 2)
      latest.clear();
  }

  /** Newest first. Older ones are forgotten. */
  recent(type: TypeCode, since: number, isWanted: (heard: Heard) => boolean = () => true): Heard[] {
    const latest = this.byType.get(type) ?? new Map<number, Heard>();
    latest.forEach(({ time }, key) => time < since && latest.delete(key));
    return [...latest.values()].filter(isWanted).sort((a, b) => b.time - a.time);
  }

  /** Plays the pairs before a test's first input from memory, with `first` as their first message. */
  replay(pairs: readonly Pair[], first: Heard, run: Run, since: number): boolean {
    let isFirst = true;
    const find = (matcher: Matcher): boolean => {
      const candidates = isFirst ? [first] : this.recent(matcher.type, since);
      const found = candidates.find(({ message, time }) => matcher.compare(message, run, time)?.length === 0);
      if (!found) return false;
      matcher.accept(found.message, run, found.time);
      run.since = Math.min(run.since, found.time);
      isFirst = false;
      return true;
    };
    return pairs.every(
      ({ output }) =>
        !output || output.kind === 'not' || output.matchers[output.kind === 'all' ? 'every' : 'some'](find),
    );
  }
}
