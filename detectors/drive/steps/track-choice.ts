import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatTrack } from '../../../decoders/wire/jseries/numbers.js';
import { unlessRefused } from '../../../decoders/common/input-error.js';
import { type Listening, type Result, undecided, WaitReceive } from './atomics.js';
import { announce, describeOutput, missingOutput, take } from './output-steps.js';
import type { Run } from '../messages/run.js';
import { IDEAL, suitability } from './suitability.js';
import type { Output, Test } from './test.js';

/** A track is overdue, and the picture whole, after this many of the SUT's report intervals. */
const INTERVALS_TO_WAIT = 1.25;

interface Candidate {
  message: JMessage;
  time: number;
}

/** The driver's side of a test's opening report: it listens until it knows the SUT's tracks, and takes the best. */
export function chooseTrack(output: Output, test: Test, run: Run): WaitReceive {
  const name = `${describeOutput(output)} within ${output.within.text}`;
  return new WaitReceive(name, test.pairs[0].name, new TrackChoice(output, test, run));
}

class TrackChoice implements Listening {
  /** The latest report of each track that matches. */
  private readonly candidates = new Map<string, Candidate>();
  private hasHeardOthers = false;
  /** Whether tracks come round again, so that it is worth listening beyond `within`, once. */
  private mayExtend: boolean | undefined;

  constructor(
    private readonly output: Output,
    private readonly test: Test,
    private readonly run: Run,
  ) {}

  begin(time: number): number {
    return announce(this.output, this.test.pairs[0], this.run, time);
  }

  hear(message: JMessage, time: number): Result {
    const { run, candidates } = this;
    if (this.output.matchers[0].compare(message, run, time)?.length !== 0) return undefined;
    const number = run.vocabulary.reportedTrack(message);
    const candidate = { message, time };
    if (!run.knowledge || Number.isNaN(number)) return this.take(candidate);
    if (number !== (run.sutTrack ?? number)) return void (this.hasHeardOthers = true);
    candidates.set(`${message.unit}/${number}`, candidate);

    // Only a second report shows how a track flies, and how long it takes to hear of every other.
    const interval = time - (run.knowledge.picture.find(message.unit, number)?.lastTime ?? NaN);
    const round = INTERVALS_TO_WAIT * Math.max(interval, run.knowledge.cadenceOf(message).period?.shortest ?? 0);
    if (round > 0) this.mayExtend ??= true;
    if (!run.knowledge.hasListenedFor(round)) return undefined;
    const grade = this.grade(candidate);
    if (grade === IDEAL || run.sutTrack !== undefined) return this.take(candidate);
    const rivals = run.knowledge.picture
      .tracksOf(message.unit)
      .filter((track) => track.type === message.type && !track.isInterrupted && track.lastTime > time - round);
    const isBetter = ({ number: other, reports }: (typeof rivals)[number]): boolean => {
      const rival = candidates.get(`${message.unit}/${other}`);
      // One that has not had its turn may yet be better.
      return other !== number && (!rival || reports < 2 || this.grade(rival) > grade);
    };
    return rivals.some(isBetter) ? undefined : this.take(candidate);
  }

  timeUp(deadline: number): Result | number {
    const { output, run } = this;
    const [pair] = this.test.pairs;
    if (this.candidates.size === 0) {
      if (!this.hasHeardOthers) return missingOutput(output, pair, run, deadline);
      const detail = `the unit did not report ${formatTrack(run.sutTrack ?? 0)}, which --sut-track names`;
      return undecided('precondition', detail, pair.name);
    }
    if (this.mayExtend) {
      this.mayExtend = false;
      return 2 * output.within(run);
    }
    const live = [...this.candidates.values()].filter(
      ({ message }) =>
        run.knowledge?.picture.find(message.unit, run.vocabulary.reportedTrack(message))?.isInterrupted === false,
    );
    const graded = live.map((candidate) => ({ candidate, grade: this.grade(candidate) }));
    const best = graded.sort((a, b) => b.grade - a.grade || b.candidate.time - a.candidate.time).at(0);
    if (best) return this.take(best.candidate);
    return undecided('precondition', 'no track lasted long enough to be tested', pair.name);
  }

  private grade({ message, time }: Candidate): number {
    return unlessRefused(() => suitability(message, time, this.test, this.run)) ?? 0;
  }

  private take({ message, time }: Candidate): Result {
    take(this.output.matchers[0], message, this.test.pairs[0], this.run, time);
    return 'pass';
  }
}
