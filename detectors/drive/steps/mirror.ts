import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Coupled, type Port } from '../../common/devs/model.js';
import { type Failure, HoldSend, Listener, type Primitive, type WaitNotReceive } from './atomics.js';
import type { OperatorNews } from '../../common/judge/detector.js';
import { Prompt } from '../messages/prompt.js';
import { WaitOperator } from './operator-steps.js';
import { awaitInput, sendInput } from './input-steps.js';
import { awaitOutput, awaitSilence, guardEarly, guardForbidden, sendOutput } from './output-steps.js';
import type { Run } from '../messages/run.js';
import { type Output, type Pair, type Test, trackToChoose } from './test.js';
import { chooseTrack } from './track-choice.js';

type Stage = Primitive | Cascade;

/** Stages in a row: each one's `pass` starts the next, and any `fail` is the whole's. A pair is one, and so is a test. */
export class Cascade extends Coupled {
  readonly start = this.input<void>('start');
  readonly in = this.input<JMessage>('in_Jmsg');
  readonly out = this.output<Transmission>('out_Jmsg');
  readonly pass = this.output<void>('pass');
  readonly fail = this.output<Failure>('fail');
  /** Only where there is a prompt among the stages. */
  operator: Port<OperatorNews> | undefined;

  constructor(name: string, stages: readonly Stage[]) {
    super(name);
    let previous: Port<void> = this.start;
    for (const stage of stages) {
      this.couple(previous, this.wire(stage).start);
      previous = stage.pass;
    }
    this.couple(previous, this.pass);
  }

  /** Runs `guard` beside the stages, from the start until `last` has passed. */
  guard(guard: WaitNotReceive, last: Stage): void {
    this.couple(this.start, this.wire(guard).start);
    this.couple(last.pass, guard.stop);
  }

  private wire(stage: Stage): Stage {
    this.add(stage);
    this.couple(stage.fail, this.fail);
    if (stage instanceof HoldSend || stage instanceof Cascade) this.couple(stage.out, this.out);
    if (stage instanceof Listener || stage instanceof WaitOperator || stage instanceof Cascade)
      this.couple(this.in, stage.in);
    const operator = stage instanceof WaitOperator || stage instanceof Cascade ? stage.operator : undefined;
    if (operator) this.couple((this.operator ??= this.input('operator')), operator);
    return stage;
  }
}

/** The coupled model that plays a test, or the rest of it, in the run's role. */
export function mirror(test: Test, run: Run, pairs: readonly Pair[] = test.pairs): Cascade {
  const isChosen = (pair: Pair): boolean => run.role === 'driver' && pair === test.pairs[0] && !!trackToChoose(test);
  return new Cascade(
    test.name,
    pairs.map((pair) => mirrorPair(pair, run, isChosen(pair) ? (output) => chooseTrack(output, test, run) : undefined)),
  );
}

function mirrorPair(pair: Pair, run: Run, choose: ((output: Output) => Primitive) | undefined): Cascade {
  const { output } = pair;
  const inputs = pair.inputs.map((stimulus, index) =>
    stimulus instanceof Prompt
      ? new WaitOperator(stimulus, pair, run)
      : run.role === 'driver'
        ? sendInput(stimulus, pair, run)
        : awaitInput(stimulus, pair, run, index === pair.inputs.length - 1),
  );
  const answer = output?.kind === 'not' ? awaitSilence : run.role === 'sut' ? sendOutput : awaitOutput;
  const stages = output ? [...inputs, choose?.(output) ?? answer(output, pair, run)] : inputs;
  const model = new Cascade(pair.name, stages);
  if (run.role === 'sut') return model;
  // An answer to what the operator does may well come before the operator's yes.
  const last = inputs.findLast((input) => output?.kind === 'not' || !(input instanceof WaitOperator));
  if (output && last) {
    const early =
      output.kind === 'not'
        ? guardForbidden({ ...pair, forbidden: output.matchers }, run)
        : guardEarly(output, pair, run);
    model.guard(early, last);
  }
  if (pair.forbidden.length > 0) model.guard(guardForbidden(pair, run), stages[stages.length - 1]);
  return model;
}
