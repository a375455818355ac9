import { type Group, Grouping, type Read } from './groups.js';
import type { Pattern } from './pattern.js';
import type { Context } from './scope.js';

/** How the messages of a pattern and the triggers find each other: by `per`, and by each `NAME == trigger.NAME`. */
export class Pairing {
  readonly grouping: Grouping;
  private readonly triggerReads: readonly Read[] | undefined;

  constructor(
    readonly pattern: Pattern,
    per: Grouping,
  ) {
    const { joins } = pattern;
    const isJoined = joins.length > 0;
    this.grouping = isJoined ? new Grouping([...per.reads, ...joins.map(({ own }) => own)]) : per;
    this.triggerReads = isJoined ? [...per.reads, ...joins.map(({ trigger }) => trigger)] : undefined;
  }

  /** Undefined when the message does not match. */
  ofMessage(context: Context, per: Group): Group | undefined {
    if (!this.pattern.matches(context)) return undefined;
    return this.triggerReads ? this.grouping.find(this.grouping.reads, context) : per;
  }

  ofTrigger(context: Context, per: Group): Group | undefined {
    return this.triggerReads ? this.grouping.find(this.triggerReads, context) : per;
  }
}
