import { InputError } from '../../common/input-error.js';
import { parseInteger } from '../../common/quantity.js';
import { REPEAT, SequenceCounter } from './sequence.js';

/** A sender is taken to count in steps of more than one after this many of them in a row. */
const EQUAL_STEPS = 4;
const MOST_EVIDENCE = 8;

/** How a sender numbers its packets. What is undefined is learnt. */
export interface Counting {
  isPerType?: boolean;
  step?: number;
  isOff?: boolean;
}

/** `auto`, `off`, or any of `shared`, `per-type` and `step N`. */
export function parseCounting(text = 'auto'): Counting {
  const [, scope, step] =
    /^(?:(auto|off|shared|per[-_ ]type)[\s,]*)?(?:step\s*(\d+))?$/.exec(text.trim().toLowerCase()) ?? [];
  if (!scope && !step) throw new InputError(`"${text}" is not auto, off, shared, per-type or step N`);
  return {
    isOff: scope === 'off',
    isPerType: scope === 'shared' ? false : scope?.startsWith('per') || undefined,
    step: step ? parseInteger(step, 1, 0x7fff) : scope && scope !== 'auto' ? 1 : undefined,
  };
}

/** Follows one source node on one flow, and learns whether it numbers each packet type apart, and by what step. */
export class NodeCounter {
  /** The units that this node has spoken for. */
  readonly units = new Set<number>();
  /** The counter that the latest packet belongs to. */
  current = new SequenceCounter();
  private readonly shared = this.current;
  private readonly byType: (SequenceCounter | undefined)[] = [];
  private lastType = -1;
  /** Above zero when changes of type have shown the types to be counted apart. */
  private evidence = 0;
  private stride = 1;
  private lastAdvance = 0;
  private equalSteps = 0;
  private told = '';

  constructor(private readonly given: Counting) {}

  get isPerType(): boolean {
    return this.given.isPerType ?? this.evidence > 0;
  }

  /** Whether its numbers would show a loss. */
  get moves(): boolean {
    return this.current.moves && !this.given.isOff;
  }

  /** How many packets are missing before this one, or REPEAT. */
  step(type: number, sequence: number, checksum: number, time: number): number {
    const { shared, given } = this;
    const own = (this.byType[type] ??= new SequenceCounter());
    const inShared = shared.step(sequence, checksum, time);
    const inOwn = own.step(sequence, checksum, time);
    const step = given.step ?? this.stride;
    if (type !== this.lastType && (own.advance === step) !== (shared.advance === step))
      this.evidence = Math.max(
        -MOST_EVIDENCE,
        Math.min(MOST_EVIDENCE, this.evidence + (own.advance === step ? 1 : -1)),
      );
    this.lastType = type;
    this.current = this.isPerType ? own : shared;
    const missing = this.isPerType ? inOwn : inShared;
    if (missing === REPEAT) return REPEAT;
    if (this.current.advance > 0 && given.step === undefined) this.learnStride(this.current.advance);
    return given.isOff || missing === 0 ? 0 : Math.max(0, Math.round((missing + 1) / (given.step ?? this.stride)) - 1);
  }

  skip(type: number, sequence: number): void {
    for (const counter of [this.shared, this.byType[type]]) counter?.skip(sequence, this.given.step ?? this.stride);
  }

  /** What has been learnt that is not the usual, the first time that it is asked for. */
  takeNews(): string | undefined {
    const isLearnt = this.evidence > 0 && this.given.isPerType === undefined;
    if (!isLearnt && this.stride === 1) return undefined;
    const habit = [isLearnt && 'each packet type apart', this.stride > 1 && `in steps of ${this.stride}`]
      .filter(Boolean)
      .join(', ');
    return habit === this.told ? undefined : (this.told = habit);
  }

  /** A sender that has once stepped by one has lost packets, however evenly they go missing. */
  private learnStride(advance: number): void {
    if (advance === 1) this.equalSteps = -Infinity;
    if (advance < this.stride) this.stride = 1;
    this.equalSteps = advance === this.lastAdvance ? this.equalSteps + 1 : this.equalSteps < 0 ? this.equalSteps : 1;
    this.lastAdvance = advance;
    if (this.equalSteps >= EQUAL_STEPS && this.stride === 1) this.stride = advance;
  }
}
