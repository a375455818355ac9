import { type Allegation, type Premise, withHindsight } from '../../common/verdict/premise.js';
import { driverTestOf, type Finding } from '../../common/verdict/verdict.js';
import { sentence, unit } from '../../common/verdict/wording.js';
import type { Failure } from './atomics.js';
import type { Run, Side } from '../messages/run.js';
import { premisesOfControl, premisesOfFail, premisesOfSilence } from './test-premises.js';
import type { Pair, Test } from './test.js';

const SOURCES = { driver: 'drive', sut: 'stand-in', audit: 'audit' } as const;

/** How one run of a test ended. */
interface Ending {
  test: Test;
  run: Run;
  failure: Failure | undefined;
  time: number;
}

/** The fails that have been given, so that a fault in an opening is charged once, however many tests include it. */
export class ChargedFaults {
  /** Whether each was found by another test than its own. */
  private readonly given = new Map<string, boolean>();

  constructor(private readonly submit: (findings: Finding[]) => void) {}

  /** `blocked` words the verdict of the test whose opening failed. It is given when that fail is settled. */
  once(allege: () => Allegation, blocked?: (excused?: Finding) => Finding): Allegation[] {
    const { test, unit: who, reason } = allege();
    const key = `${who}/${test}/${reason}`;
    const isByProxy = blocked !== undefined;
    const isCharged = (): boolean => (isByProxy ? this.given.has(key) : this.given.get(key) === true);
    if (blocked && isCharged()) return [blocked()];
    return withHindsight(() => (isCharged() ? undefined : allege()), {
      onSettled: (finding, before) => {
        if (before === 'fail') this.given.delete(key);
        // A test's own run takes the place of the proxy, and its later runs count for themselves.
        if (finding?.verdict === 'fail' || (!finding && !isByProxy)) this.given.set(key, isByProxy);
        if (blocked && !before) this.submit([blocked(finding?.verdict === 'inconclusive' ? finding : undefined)]);
      },
    });
  }
}

/** The included test in whose pairs the SUT failed, if it did. */
export function blockerOf({ run, failure }: Pick<Ending, 'run' | 'failure'>): Pair['owner'] {
  return failure?.side === 'sut' ? run.owner : undefined;
}

/** What a run says of one of its sides. */
export function findingsOf(ending: Ending, side: Side, who: number, charges: ChargedFaults): Allegation[] {
  const { failure, run } = ending;
  if (failure?.side === side) {
    const blocker = blockerOf(ending);
    const fail = (): Allegation => failOf(ending, failure, side, who);
    if (side === 'driver') return [fail()];
    if (!blocker) return charges.once(fail);
    const requirements = blocker.requirements.length > 0 ? blocker.requirements : undefined;
    const blocked = (excused?: Finding): Finding => {
      const outcome = excused ? `was inconclusive (${excused.reason})` : `failed with ${failure.reason}`;
      const detail = sentence(
        `the test was not reached, since its opening ${blocker.name} ${outcome}: ${unit(who)} ${failure.detail}`,
      );
      const reason = excused?.reason ?? 'blocked';
      return { ...about(ending, side, who), verdict: 'inconclusive', reason, step: failure.pair, detail };
    };
    return charges.once(() => ({ ...fail(), test: blocker.name, requirements }), blocked);
  }
  if (failure && !(side === 'driver' && run.role === 'audit' && (failure.side || failure.reason === 'no-control'))) {
    const reason = failure.side ? 'driver-fault' : failure.reason;
    const detail = sentence(`the test could not go on: ${failure.side ? 'the driver ' : ''}${failure.detail}`);
    const finding: Finding = {
      ...about(ending, side, who),
      verdict: 'inconclusive',
      reason,
      step: failure.pair,
      detail,
    };
    const { knowledge } = run;
    if (reason !== 'no-control' || !knowledge) return [finding];
    return withHindsight(() => ({ ...finding, premises: premisesOfControl(knowledge, run, who, ending.time) }));
  }
  return withHindsight(() => passOf(ending, side, who));
}

/** A test that was asked for, and never began. */
export function notRun({ name, requirements }: Test, role: Run['role'], who: number, time: number): Finding {
  return {
    test: name,
    source: SOURCES[role],
    verdict: 'inconclusive',
    reason: 'stopped',
    unit: who,
    tracks: [],
    frames: [],
    time,
    detail: 'The test did not run, since the tests were stopped before it.',
    requirements: requirements.length > 0 ? requirements : undefined,
  };
}

function failOf(ending: Ending, failure: Failure, side: Side, who: number): Allegation {
  const { run } = ending;
  const { reason, pair: step, deadline, missing } = failure;
  const base = about(ending, side, who);
  const knowledge = side === 'sut' ? run.knowledge : undefined;
  const senders = missing?.flatMap((sender) => (sender === side ? who : (run[sender] ?? [])));
  const life: Premise = knowledge && deadline !== undefined ? knowledge.wasHeardAfter(who, run.since, deadline) : {};
  const isGone = life.isPending === false;
  return {
    ...base,
    verdict: 'fail',
    reason,
    step,
    deadline,
    detail: sentence(`${unit(who)} ${failure.detail}${isGone ? ', and was not heard again' : ''}`),
    absence: senders && { from: run.since, to: base.time, senders },
    premises: knowledge
      ? [{ isPending: life.isPending }, ...premisesOfFail(knowledge, run, who, failure, base.time)]
      : [],
  };
}

function passOf(ending: Ending, side: Side, who: number): Allegation {
  const { test, run, time } = ending;
  const base = { ...about(ending, side, who), verdict: 'pass' as const, reason: null };
  if (side === 'driver')
    return { ...base, detail: sentence(`${unit(who)} sent ${run.inputCount} inputs as the test says`) };
  const answered = `${unit(who)} answered as the test says, in ${test.pairs.length === 1 ? 'its one pair' : `all ${test.pairs.length} pairs`}`;
  if (run.silences.size === 0) {
    const restart = run.knowledge?.didNotRestart(who, run.since, time).doubt;
    return { ...base, detail: sentence(restart ? `${answered}, although ${restart.why}` : answered) };
  }
  return {
    ...base,
    detail: sentence(answered),
    absence: { from: run.since, to: time, senders: [who] },
    premises: run.knowledge && premisesOfSilence(run.knowledge, run, who, time),
  };
}

function about(
  { test, run, failure, time }: Ending,
  side: Side,
  who: number,
): Omit<Finding, 'verdict' | 'reason' | 'detail'> {
  const isAuditedDriver = side === 'driver' && run.role === 'audit';
  return {
    test: isAuditedDriver ? driverTestOf(test.name) : test.name,
    source: SOURCES[run.role],
    unit: who,
    tracks: [...run.tracks],
    frames: [...run.frames],
    time: failure?.deadline ?? time,
    requirements: test.requirements.length > 0 && !isAuditedDriver ? test.requirements : undefined,
  };
}
