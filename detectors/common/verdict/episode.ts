import { Atomic, type Model, type Port } from '../devs/model.js';
import type { Finding } from './verdict.js';

/** A model that judges one episode: it sends its findings, and then the Judge removes it. */
export interface Judging extends Model {
  readonly findings: Port<readonly Finding[]>;
  /** The findings to give if the episode must stop now, for `reason`. */
  cutShort(reason: string, time: number): Finding[];
}

/**
 * The atomic model behind a passive detector: it waits in some phase, for input or for a deadline, until it concludes.
 * A message that arrives exactly at a deadline is in time.
 */
export abstract class Episode<Input = never> extends Atomic implements Judging {
  readonly in = this.input<Input>('in');
  readonly findings = this.output<readonly Finding[]>('findings');
  protected deadline = Infinity;
  private conclusion: Finding[] | undefined;
  private isOver = false;

  get isOpen(): boolean {
    return this.conclusion === undefined;
  }

  /** Moves to another phase, or concludes, on one input. */
  protected receive?(input: Input): void;

  /** Concludes, or sets a later deadline, when `deadline` has passed. */
  protected expire?(): void;

  /** Who and what the episode is about, and what it waits for, should it be cut short. */
  protected pending?(): Omit<Finding, 'verdict' | 'reason' | 'time'> | undefined;

  /** Ends the episode, with no finding if it turned out to be none. */
  protected conclude(...findings: Finding[]): void {
    this.conclusion ??= findings;
  }

  cutShort(reason: string, time: number): Finding[] {
    const pending = this.isOpen ? this.pending?.() : undefined;
    this.conclude(...(pending ? [{ ...pending, verdict: 'inconclusive' as const, reason, time }] : []));
    return this.conclusion ?? [];
  }

  timeAdvance(): number {
    if (this.isOver) return Infinity;
    return this.conclusion ? 0 : Math.max(0, this.deadline + 1 - this.now);
  }

  produce(): void {
    if (this.conclusion) this.send(this.findings, this.conclusion);
  }

  internal(): void {
    if (this.conclusion) this.isOver = true;
    else this.expire?.();
  }

  external(): void {
    for (const input of this.in.bag) if (this.isOpen) this.receive?.(input);
  }
}
