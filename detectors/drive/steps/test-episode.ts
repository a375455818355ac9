import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { isSurveillance } from '../../../decoders/wire/jseries/types.js';
import { Coupled } from '../../common/devs/model.js';
import { type Allegation, withHindsight } from '../../common/verdict/premise.js';
import { Episode, type Judging } from '../../common/verdict/episode.js';
import type { OperatorNews } from '../../common/judge/detector.js';
import type { Finding } from '../../common/verdict/verdict.js';
import { type Failure, undecided } from './atomics.js';
import { type Cascade, mirror } from './mirror.js';
import type { Run } from '../messages/run.js';
import { type ChargedFaults, findingsOf } from './test-findings.js';
import { countInputs, type Pair, type Test } from './test.js';
import { unit } from '../../common/verdict/wording.js';

const UNITS_NAMED = 5;

/** Turns a cascade's first `pass` or `fail` into findings. */
class Conclusion extends Episode<Failure> {
  readonly pass = this.input<void>('pass');

  constructor(private readonly find: (failure: Failure | undefined, time: number) => Finding[]) {
    super('conclusion');
  }

  override external(): void {
    if (this.isOpen) this.conclude(...this.find(this.in.bag.at(0), this.now));
  }
}

/** What a run needs to know of the link that it is on. */
interface Surroundings {
  /** The units other than our own that are known to be there. */
  heard(): readonly number[];
  /** The unit that an unanswered run was meant for, where the rest of the traffic shows it. */
  addressee?(): number | undefined;
  /** Where the other side was listened for, and what to check if it was never heard. */
  advice?: string;
  charges: ChargedFaults;
}

/** One run of a test, as the Judge sees it. */
export class TestEpisode extends Coupled implements Judging {
  readonly start = this.input<void>('start');
  readonly in = this.input<JMessage>('in_Jmsg');
  readonly out = this.output<Transmission>('out_Jmsg');
  readonly findings = this.output<readonly Finding[]>('findings');
  readonly operator = this.input<OperatorNews>('operator');
  /** Why the test stopped, once it has. */
  failure: Failure | undefined;

  constructor(
    readonly test: Test,
    readonly run: Run,
    private readonly surroundings: Surroundings,
    pairs: readonly Pair[] = test.pairs,
  ) {
    super(test.name);
    const cascade: Cascade = this.add(mirror(test, run, pairs));
    const conclusion = this.add(new Conclusion((failure, time) => this.conclude(failure, time)));
    this.couple(this.start, cascade.start);
    this.couple(this.in, cascade.in);
    if (cascade.operator) this.couple(this.operator, cascade.operator);
    this.couple(cascade.out, this.out);
    this.couple(cascade.pass, conclusion.pass);
    this.couple(cascade.fail, conclusion.in);
    this.couple(conclusion.findings, this.findings);
  }

  cutShort(reason: string, time: number): Finding[] {
    return this.conclude(undecided(reason, 'it was still running', this.run.pair), time);
  }

  private conclude(given: Failure | undefined, time: number): Finding[] {
    const { run, test, surroundings } = this;
    const peer = run.role === 'sut' ? 'driver' : 'sut';
    const heard = surroundings
      .heard()
      .filter((other) => (peer === 'driver' ? other !== run.sut : run.isSut(other, run.sutLink)));
    const of = (side: 'sut' | 'driver', who = 0): Finding[] =>
      findingsOf({ test, run, failure: this.failure, time }, side, who, surroundings.charges);
    const isUndecided = (): boolean => {
      run[peer] ??= heard.length === 1 ? heard[0] : surroundings.addressee?.();
      // Silence from a unit that was never heard says nothing of that unit: the link may be wrong.
      const isUnfounded = !heard.includes(run[peer] ?? -1) && (!given || given.side === peer);
      const isAmbiguous = heard.length > 1 && run[peer] === undefined;
      const detail = isAmbiguous ? 'no unit answered; name one with --sut' : this.silenceOf(peer);
      this.failure = isUnfounded ? undecided('no-contact', detail, run.pair) : given && asCharged(given, test, run);
      return isUnfounded && isAmbiguous;
    };
    // A later run may show which unit answers this test.
    const once = (): Allegation =>
      isUndecided() ? { ...of(peer)[0], premises: [{ isPending: true }] } : of(peer, run[peer])[0];
    const ofPeer = isUndecided() && surroundings.addressee ? withHindsight(once) : of(peer, run[peer]);
    // A pass goes to every unit that answered; a fail, to the one at whose step the test stopped.
    const others = this.failure ? [] : [...new Set(run.sutsByLink.values())].filter((other) => other !== run.sut);
    const ofDriver = run.role === 'audit' && run.driver !== undefined ? of('driver', run.driver) : [];
    return [...others.flatMap((other) => of('sut', other)), ...ofPeer, ...ofDriver];
  }

  private silenceOf(peer: 'sut' | 'driver'): string {
    const { run, surroundings } = this;
    const others = surroundings.heard().filter((other) => other !== run.sut && other !== run.driver);
    if (peer === 'driver' || run.sut === undefined || others.length === 0)
      return `nothing was heard from the other side${surroundings.advice ?? ''}`;
    const more = others.length > UNITS_NAMED ? ` and ${others.length - UNITS_NAMED} more` : '';
    return `nothing was heard from ${unit(run.sut)}, only from ${others.slice(0, UNITS_NAMED).map(formatUnit).join(', ')}${more}; check --sut`;
  }
}

/** A missing answer fails nobody in a step that only prepares a test, or only checks it. */
function asCharged(failure: Failure, { pairs }: Test, run: Run): Failure {
  const { side, reason, detail, pair, deadline } = failure;
  const isLeftOut = run.role === 'audit' && reason === 'missing-stimulus';
  if (run.isControl && ((side === 'sut' && deadline !== undefined) || isLeftOut)) {
    const who = side === 'sut' ? 'the unit' : 'the driver';
    return undecided('no-control', `nothing shows that the unit heeds us, since in the control ${who} ${detail}`, pair);
  }
  const opening = pairs.find(({ name }) => name === pair);
  const wantsTrack = opening?.output?.matchers.every(({ type }) => isSurveillance(type)) && countInputs(pairs) > 0;
  if (side !== 'sut' || deadline === undefined || run.inputCount > 0 || !wantsTrack) return failure;
  const advice =
    'give it a track to report, or a longer time if it reports seldom (--param update=60s in the shipped tests)';
  return undecided('precondition', `the unit ${detail}, so there was no track to test; ${advice}`, pair);
}
