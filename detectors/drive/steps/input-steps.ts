import { formatDuration } from '../../../decoders/common/quantity.js';
import { type Failure, HoldSend, type Listening, undecided, WaitReceive } from './atomics.js';
import { describeDifferences, type Run } from '../messages/run.js';
import type { Stimulus } from '../messages/stimulus.js';
import type { Pair } from './test.js';

/** The driver's side of an input. */
export function sendInput(stimulus: Stimulus, pair: Pair, run: Run): HoldSend {
  return new HoldSend(`${stimulus.toString()} after ${stimulus.after.text}`, pair.name, {
    delay() {
      run.enter(pair);
      return stimulus.after(run);
    },
    compose(time) {
      const message = stimulus.build(run, time);
      stimulus.accept(message, run, time);
      run.onStep?.({ kind: 'sent', time, pair: pair.name, message });
      return [{ ...message, unit: run.driver ?? 0, link: stimulus.link ?? run.link }];
    },
  });
}

/** A stand-in's or an audit's side of an input. Only an audit holds the driver to its timing. */
export function awaitInput(stimulus: Stimulus, pair: Pair, run: Run, isLast: boolean): WaitReceive {
  const { settings } = run;
  const name = stimulus.toString();
  const fault = (reason: string, detail: string): Failure => ({
    ...undecided(reason, detail, pair.name),
    side: 'driver',
    missing: ['driver'],
  });
  let due = 0;
  let nearMiss: string | undefined;
  const script: Listening = {
    begin(time) {
      run.enter({ ...pair, require: undefined });
      run.awaited = { side: 'driver', until: Infinity };
      due = time + stimulus.after(run);
      run.onStep?.({ kind: 'expected', time, pair: pair.name, text: name });
      return run.inputCount === 0 ? settings.start_timeout : due - time + settings.timing_tolerance + settings.response;
    },
    hear(message, time) {
      const differences = stimulus.compare(message, run, time);
      if (!differences) return undefined;
      const isFirst = run.inputCount === 0;
      const isOtherTrack =
        !isFirst && !run.vocabulary.dictionary.tracksOf(message).every((track) => run.tracks.has(track));
      if (differences.length > 0) nearMiss = describeDifferences(differences, message.frame);
      // A stand-in hears the driver's traffic for other units too, so it waits for a better match.
      if (differences.length > 0 && (isOtherTrack || run.role === 'sut')) return undefined;
      stimulus.accept(message, run, time);
      run.onStep?.({ kind: 'received', time, pair: pair.name, message });
      // Only now is the driver's track known, which the pair may require something of.
      if (differences.length === 0) run.enter(pair);
      const lateness = isFirst ? (run.firstInputLateness ?? 0) : time - due;
      if (run.role === 'audit' && Math.abs(lateness) > settings.timing_tolerance) {
        const how = lateness > 0 ? 'late' : 'early';
        const failure = fault(
          `${how}-stimulus`,
          `sent ${name} ${formatDuration(Math.abs(lateness))} ${how} (frame ${message.frame})`,
        );
        // Only where another input follows can this be that one, with the one on time lost.
        const isThisOne = differences.length === 0 || stimulus.compare(message, run, due)?.length === 0;
        return isLast && isThisOne ? { ...failure, missing: undefined } : failure;
      }
      return differences.length > 0 ? fault('wrong-stimulus', `sent another input than ${name}: ${nearMiss}`) : 'pass';
    },
    timeUp(deadline) {
      if (nearMiss) return { ...fault('wrong-stimulus', `sent another input than ${name}: ${nearMiss}`), deadline };
      if (run.inputCount === 0) return undecided('no-contact', `no driver sent ${name}`, pair.name);
      return { ...fault('missing-stimulus', `did not send ${name}`), deadline };
    },
  };
  return new WaitReceive(name, pair.name, script);
}
