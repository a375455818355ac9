import { unlessRefused } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { wordsIn } from '../../../decoders/wire/jseries/words.js';
import { relocation } from '../../common/picture/relocate.js';
import { type Failure, HoldSend, type Result, undecided, WaitNotReceive, WaitReceive } from './atomics.js';
import { afterBacklog } from './operator-steps.js';
import type { Matcher } from '../messages/matcher.js';
import { describeDifferences, type Difference, type Run } from '../messages/run.js';
import type { Output, Pair } from './test.js';

const STAND_IN_REACTION = 50 * MILLISECOND;
const OPENING_PERIOD = SECOND;

export function describeOutput({ kind, matchers }: Output, run?: Run): string {
  return (
    (kind === 'not' ? 'no ' : '') +
    matchers.map((matcher) => matcher.describe(run)).join(kind === 'all' ? ' and ' : ' or ')
  );
}

export function announce(output: Output, pair: Pair, run: Run, time: number): number {
  if (pair.inputs.length === 0) run.enter(pair);
  if (run.role !== 'sut') run.turnTo(output.matchers[0].link);
  const within = output.within(run);
  run.awaited = { side: 'sut', until: time + within };
  const text = `${describeOutput(output, run)} within ${formatDuration(within)}`;
  run.onStep?.({ kind: 'expected', time, pair: pair.name, text });
  return within;
}

/** The driver's or an audit's side of an output. */
export function awaitOutput(output: Output, pair: Pair, run: Run): WaitReceive {
  let awaited = output.matchers;
  let nearMiss: NearMiss | undefined;
  return new WaitReceive(
    `${describeOutput(output)} within ${output.within.text}`,
    pair.name,
    afterBacklog(
      {
        begin: (time) => announce(output, pair, run, time),
        hear(message, time) {
          if (run.isRepeat(message, time) === true) return undefined;
          for (const matcher of awaited) {
            const differences = matcher.compare(message, run, time);
            if (differences?.length === 0) {
              take(matcher, message, pair, run, time);
              awaited = awaited.filter((other) => other !== matcher);
              nearMiss = undefined;
              return output.kind === 'any' || awaited.length === 0 ? 'pass' : undefined;
            }
            const miss = differences && nearMissOf(message, differences, run);
            if (miss && miss.distance < (nearMiss?.distance ?? Infinity)) nearMiss = miss;
          }
          return undefined;
        },
        timeUp(deadline) {
          run.turnTo(awaited[0].link);
          if (!nearMiss) return missingOutput({ ...output, matchers: awaited }, pair, run, deadline);
          const { frame, detail, strangers, distance } = nearMiss;
          run.frames.push(frame);
          if (distance === 0) return undecided('margin', `the unit ${detail}`, pair.name);
          return { ...missingOutput(output, pair, run, deadline), reason: pair.reasons.mismatch, detail, strangers };
        },
      },
      run,
    ),
  );
}

export function missingOutput(output: Output, pair: Pair, run: Run, deadline: number): Failure {
  const detail = `sent no ${describeOutput(output, run)} within ${formatDuration(output.within(run))}`;
  return { side: 'sut', reason: pair.reasons.missing, detail, pair: pair.name, missing: ['sut'], deadline };
}

interface NearMiss {
  detail: string;
  frame: number;
  strangers: number[];
  /** How far it is from a match: 0 if it may be one. A message about the test's own tracks is nearer than any other. */
  distance: number;
}

function nearMissOf(message: JMessage, differences: Difference[], run: Run): NearMiss {
  const strangers = run.vocabulary.dictionary.tracksOf(message).filter((track) => !run.tracks.has(track));
  const mayMatch = differences.every(({ isWithinMargin }) => isWithinMargin);
  const how = `${mayMatch ? 'may' : 'does'} not match: ${describeDifferences(differences, message.frame)}`;
  const distance = mayMatch ? 0 : differences.length + 100 * strangers.length;
  return { detail: `sent a ${formatType(message.type)} that ${how}`, frame: message.frame, strangers, distance };
}

/** An expected silence. A stand-in keeps it by waiting. */
export function awaitSilence(output: Output, pair: Pair, run: Run): WaitNotReceive {
  let end = 0;
  return new WaitNotReceive(
    `${describeOutput(output)} for ${output.within.text}`,
    pair.name,
    afterBacklog(
      {
        begin: (time) => (end = time + announce(output, pair, run, time)) - time,
        hear(message, time) {
          if (run.role === 'sut') return undefined;
          const isDriving = message.unit === run.driver && run.tracks.has(run.vocabulary.reportedTrack(message));
          if (run.role !== 'audit' || !isDriving || time > end - run.settings.timing_tolerance) {
            return forbid(output.matchers, message, pair, run, time);
          }
          run.frames.push(message.frame);
          const detail = `sent a further ${formatType(message.type)} (frame ${message.frame}) while silence was awaited`;
          return { side: 'driver', reason: 'extra-stimulus', detail, pair: pair.name };
        },
        timeUp() {
          run.silences.add(pair.name);
          return 'pass';
        },
      },
      run,
    ),
  );
}

/** Watches for the messages that must not appear during a pair. */
export function guardForbidden(pair: Pair, run: Run): WaitNotReceive {
  return guard(
    `no ${pair.forbidden.map((matcher) => matcher.describe()).join(' or ')} meanwhile`,
    pair,
    (message, time) => forbid(pair.forbidden, message, pair, run, time),
    () => run.silences.add(pair.name),
  );
}

/** Watches for the output coming before the last input has gone. */
export function guardEarly(output: Output, pair: Pair, run: Run): WaitNotReceive {
  let inputsBefore = 0;
  return guard(
    `no ${describeOutput({ ...output, kind: 'any' })} before the last input`,
    pair,
    (message, time) => {
      const matcher = output.matchers.find((candidate) => matchesSoFar(candidate, message, run, time));
      if (!matcher || matcher.isPeriodic(message, run)) return undefined;
      take(matcher, message, pair, run, time);
      const progress = `${run.inputCount - inputsBefore} of ${pair.inputs.length} inputs`;
      const detail = `sent ${matcher.describe(run, message)} (frame ${message.frame}) after only ${progress}`;
      return unwanted(pair.reasons.early, detail, pair, run);
    },
    () => (inputsBefore = run.inputCount),
  );
}

/** An output may speak of an input that is yet to come; until then nothing matches it. */
function matchesSoFar(matcher: Matcher, message: JMessage, run: Run, time: number): boolean {
  return unlessRefused(() => matcher.compare(message, run, time))?.length === 0 && !run.isRepeat(message, time);
}

function guard(
  name: string,
  pair: Pair,
  hear: (message: JMessage, time: number) => Result,
  onBegin?: () => void,
): WaitNotReceive {
  return new WaitNotReceive(name, pair.name, { begin: () => (onBegin?.(), Infinity), hear, timeUp: () => undefined });
}

function forbid(
  matchers: readonly Matcher[],
  message: JMessage,
  pair: Pair,
  run: Run,
  time: number,
): Failure | undefined {
  const matcher = matchers.find((candidate) => matchesSoFar(candidate, message, run, time));
  if (!matcher) return void noteDoubt(matchers, message, run, time);
  take(matcher, message, pair, run, time);
  const detail = `sent ${matcher.describe(run, message)} (frame ${message.frame}), which must not appear here`;
  return unwanted(matcher.reason ?? 'unexpected-message', detail, pair, run);
}

/** An audit may have missed the input that called for it. */
function unwanted(reason: string, detail: string, pair: Pair, run: Run): Failure {
  return { side: 'sut', reason, detail, pair: pair.name, missing: run.role === 'audit' ? ['driver'] : undefined };
}

/** A silence is in doubt once a message has come that may have been a forbidden one. */
function noteDoubt(matchers: readonly Matcher[], message: JMessage, run: Run, time: number): void {
  for (const matcher of matchers) {
    const differences = unlessRefused(() => matcher.compare(message, run, time));
    if (!differences?.every(({ isWithinMargin }) => isWithinMargin) || run.isRepeat(message, time) === true) continue;
    run.frames.push(message.frame);
    run.doubt ??=
      differences.length === 0
        ? {
            reason: 'crossed',
            why: `its J7.2 of frame ${message.frame} may be an answer, or only an earlier one sent again`,
          }
        : {
            reason: 'margin',
            why: `it may have sent a forbidden message: ${describeDifferences(differences, message.frame)}`,
          };
  }
}

export function take(matcher: Matcher, message: JMessage, pair: Pair, run: Run, time: number): void {
  matcher.accept(message, run, time);
  run.onStep?.({ kind: 'received', time, pair: pair.name, message });
}

/**
 * A stand-in's side of an output. What it sends unprompted, at the opening of a test, it repeats until the first input
 * comes, so that it does not matter which side starts first.
 */
export function sendOutput(output: Output, pair: Pair, run: Run): HoldSend {
  const matchers = output.kind === 'any' ? output.matchers.slice(0, 1) : output.matchers;
  let sent: Transmission[] = [];
  let sentAt = 0;
  const again = (message: Transmission, time: number): Transmission => {
    const { dictionary } = run.vocabulary;
    if (!dictionary.layout(message.type)) return message;
    return {
      ...message,
      ...wordsIn(dictionary.encode(message.type, relocation(run.vocabulary, message, time - sentAt), message)),
    };
  };
  return new HoldSend(describeOutput({ ...output, matchers }), pair.name, {
    delay: () => Math.min(STAND_IN_REACTION, Math.round(output.within(run) / 10)),
    compose(time) {
      sentAt = time;
      sent = matchers.map((matcher) => {
        const message = matcher.compose(run, time);
        matcher.accept(message, run, time);
        run.onStep?.({ kind: 'sent', time, pair: pair.name, message });
        return { ...message, unit: run.sut ?? 0, link: matcher.link ?? run.link };
      });
      return sent;
    },
    repeat: {
      get period() {
        return Math.min(OPENING_PERIOD, Math.ceil(output.within(run) / 4) || 1);
      },
      compose: (time) => (run.inputCount > 0 ? [] : sent.map((message) => again(message, time))),
    },
  });
}
