import type { JMessage } from '../../../decoders/wire/events/message.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { OperatorNews } from '../../common/judge/detector.js';
import type { Prompt } from '../messages/prompt.js';
import type { Run } from '../messages/run.js';
import { type Listening, Primitive, type Result, undecided } from './atomics.js';
import type { Pair } from './test.js';

const MAX_BACKLOG = 200_000;
/** Lets the driver come to its prompt first. */
const STAND_IN_OPERATOR = SECOND;

/** Asks for something to be done, and passes when it is. The unit may react before that is said, so its messages are kept. */
export class WaitOperator extends Primitive {
  readonly kind = 'waitOperator';
  readonly in = this.input<JMessage>('in_Jmsg');
  readonly operator = this.input<OperatorNews>('operator');
  private text = '';
  private isAsked = false;

  constructor(
    private readonly prompt: Prompt,
    private readonly of: Pair,
    private readonly run: Run,
  ) {
    super(String(prompt), of.name);
  }

  protected begin(): number {
    const { run, prompt } = this;
    run.enter(this.of);
    run.awaited = { side: 'driver', until: Infinity };
    if (this.isFirst) run.backlog = { messages: [] };
    this.text = prompt.wording(run);
    const { timing_tolerance, response } = run.settings;
    return prompt.after(run) + { driver: 0, sut: STAND_IN_OPERATOR, audit: timing_tolerance + response }[run.role];
  }

  protected timeUp(): Result {
    const { run, text } = this;
    if (run.role === 'sut') return 'pass';
    if (run.role === 'audit') return this.stop(`the recording does not show that the operator was asked: ${text}`);
    this.noteAsked();
    return undefined;
  }

  override external(): void {
    super.external();
    const { messages } = this.run.backlog;
    if (this.isActive && (this.isAsked || !this.isFirst))
      messages.push(...this.in.bag.map((message) => ({ message, time: this.now })));
    if (this.isActive && messages.length > MAX_BACKLOG) this.attempt(() => this.stop('the operator took too long'));
    for (const news of this.operator.bag)
      if (this.isActive && news.text === this.text) this.attempt(() => this.hear(news));
  }

  /** After an earlier input of its pair, an answer may come even before the operator is asked. */
  private get isFirst(): boolean {
    return this.of.inputs[0] === this.prompt;
  }

  private hear({ kind, why }: OperatorNews): Result {
    const { run, text } = this;
    if (kind === 'prompt' && run.role === 'audit' && !this.isAsked) this.noteAsked();
    if (kind === 'prompt' || !this.isAsked) return undefined;
    if (kind === 'declined') return this.stop(`"${text}" was not done: ${why}`);
    run.onStep?.({ kind: 'confirmed', time: this.now, pair: this.of.name, text });
    return 'pass';
  }

  private noteAsked(): void {
    this.isAsked = true;
    this.wakeAt = Infinity;
    this.run.noteInput(this.now);
    this.run.onStep?.({ kind: 'prompted', time: this.now, pair: this.of.name, text: this.text });
  }

  private stop(detail: string): Result {
    return undecided('precondition', detail, this.of.name);
  }
}

/** Lets an output hear first what came during a prompt. Only the first output has its time from the operator's yes. */
export function afterBacklog(script: Listening, run: Run): Listening {
  let [result, end]: [Result, number] = [undefined, 0];
  return {
    begin(now) {
      const { backlog } = run;
      const from = backlog.heardUntil ?? now;
      end = from + script.begin(from);
      let taken = 0;
      while (!result && taken < backlog.messages.length && backlog.messages[taken].time <= end) {
        const { message, time } = backlog.messages[taken++];
        result = script.hear(message, time);
        backlog.heardUntil = time;
      }
      backlog.messages.splice(0, taken);
      if (!result) backlog.heardUntil = end < now ? end : undefined;
      return result ? 0 : Math.max(0, end - now);
    },
    hear(message, time) {
      if (run.backlog.heardUntil === undefined) return script.hear(message, time);
      return void run.backlog.messages.push({ message, time });
    },
    timeUp: (now) => result ?? script.timeUp(Math.min(now, end)),
  };
}
