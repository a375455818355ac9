import type { JMessage } from '../../decoders/jseries/message.js';
import type { Transmission } from '../../decoders/traffic/encoder.js';
import { Atomic, Coupled } from '../devs/model.js';
import type { Judging } from '../verdict/episode.js';
import type { Finding } from '../verdict/verdict.js';
import { sentence, unit } from '../verdict/wording.js';
import type { Failure } from './atomics.js';
import { type Cascade, mirror } from './mirror.js';
import type { Run } from './run.js';
import type { Pair, Test } from './test.js';

const SOURCES = { driver: 'drive', sut: 'stand-in', audit: 'audit' } as const;

/** Turns a cascade's first `pass` or `fail` into findings. */
class Conclusion extends Atomic {
  readonly pass = this.input<void>('pass');
  readonly fail = this.input<Failure>('fail');
  readonly findings = this.output<readonly Finding[]>('findings');
  private pending: Finding[] | undefined;
  private isOver = false;

  constructor(private readonly conclude: (failure: Failure | undefined, time: number) => Finding[]) {
    super('conclusion');
  }

  timeAdvance(): number {
    return this.pending ? 0 : Infinity;
  }

  produce(): void {
    this.send(this.findings, this.pending ?? []);
  }

  internal(): void {
    this.pending = undefined;
  }

  external(): void {
    if (!this.isOver) this.pending = this.conclude(this.fail.bag.at(0), this.now);
    this.isOver = true;
  }
}

/** One run of a test, as the Judge sees it. */
export class TestEpisode extends Coupled implements Judging {
  readonly start = this.input<void>('start');
  readonly in = this.input<JMessage>('in_Jmsg');
  readonly out = this.output<Transmission>('out_Jmsg');
  readonly findings = this.output<readonly Finding[]>('findings');
  /** Why the test stopped, once it has. */
  failure: Failure | undefined;

  /** `heard` gives the units other than our own that are known to be there. */
  constructor(
    readonly test: Test,
    readonly run: Run,
    private readonly heard: () => readonly number[],
    pairs: readonly Pair[] = test.pairs,
  ) {
    super(test.name);
    const cascade: Cascade = this.add(mirror(test.name, pairs, run));
    const conclusion = this.add(new Conclusion((failure, time) => this.conclude(failure, time)));
    this.couple(this.start, cascade.start);
    this.couple(this.in, cascade.in);
    this.couple(cascade.out, this.out);
    this.couple(cascade.pass, conclusion.pass);
    this.couple(cascade.fail, conclusion.fail);
    this.couple(conclusion.findings, this.findings);
  }

  cutShort(reason: string, time: number): Finding[] {
    return this.conclude({ side: undefined, reason, detail: 'it was still running', pair: this.run.pair }, time);
  }

  private conclude(given: Failure | undefined, time: number): Finding[] {
    const { run } = this;
    const heard = this.heard().filter((other) =>
      run.role === 'sut' ? other !== run.sut : run.isSut(other, run.sutLink),
    );
    const peer = run.role === 'sut' ? 'driver' : 'sut';
    if (heard.length === 1) run[peer] ??= heard[0];
    // Silence from a unit that was never heard says nothing of that unit: the link may be wrong.
    const isThere = heard.includes(run[peer] ?? -1);
    const why =
      heard.length > 1 && run[peer] === undefined
        ? 'no unit answered; name one with --sut'
        : 'nothing was heard from the other side';
    const isUnfounded = !isThere && (!given || given.side === peer);
    this.failure = isUnfounded ? { side: undefined, reason: 'no-contact', detail: why, pair: run.pair } : given;
    const judgesDriverToo = run.role === 'audit' && run.driver !== undefined;
    // A pass goes to every unit that answered; a fail, to the one at whose step the test stopped.
    const others = this.failure ? [] : [...new Set(run.sutsByLink.values())].filter((other) => other !== run.sut);
    return [
      ...others.map((other) => this.finding('sut', other, time)),
      this.finding(peer, run[peer] ?? 0, time),
      ...(judgesDriverToo ? [this.finding('driver', run.driver ?? 0, time)] : []),
    ];
  }

  private finding(side: 'sut' | 'driver', who: number, time: number): Finding {
    const { run, test, failure } = this;

    const isAuditedDriver = side === 'driver' && run.role === 'audit';
    const about = {
      test: isAuditedDriver ? `${test.name}/driver` : test.name,
      source: SOURCES[run.role],
      unit: who,
      tracks: [...run.tracks],
      frames: [...run.frames],
      time: failure?.deadline ?? time,
      requirements: test.requirements.length > 0 && !isAuditedDriver ? test.requirements : undefined,
    };
    const absence = (sides: readonly ('sut' | 'driver')[]): Finding['absence'] => {
      const senders = sides.flatMap((missing) => (missing === side ? who : (run[missing] ?? [])));
      return { from: run.since, to: about.time, senders };
    };
    if (failure?.side === side) {
      const { reason, pair: step, deadline, missing } = failure;
      return {
        ...about,
        verdict: 'fail',
        reason,
        step,
        deadline,
        detail: sentence(`${unit(who)} ${failure.detail}`),
        absence: missing && absence(missing),
      };
    }
    if (failure && !(isAuditedDriver && failure.side)) {
      const reason = failure.side ? 'driver-fault' : failure.reason;
      const detail = sentence(`the test could not go on: ${failure.side ? 'the driver ' : ''}${failure.detail}`);
      return { ...about, verdict: 'inconclusive', reason, step: failure.pair, detail };
    }
    const did =
      side === 'sut'
        ? `answered as the test says, in ${test.pairs.length === 1 ? 'its one pair' : `all ${test.pairs.length} pairs`}`
        : `sent ${run.inputCount} inputs as the test says`;
    const restsOnSilence = run.restsOnSilence && side === 'sut';
    return {
      ...about,
      verdict: 'pass',
      reason: null,
      detail: sentence(`${unit(who)} ${did}`),
      absence: restsOnSilence ? absence(['sut']) : undefined,
    };
  }
}
