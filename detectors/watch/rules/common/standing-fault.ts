import { Series, type Trial } from '../../../common/verdict/premise.js';
import type { Finding } from '../../../common/verdict/verdict.js';

/** A fault that goes on. It is judged until it has failed once, and only its first inconclusive verdict is told. */
export class StandingFault {
  private state: 'new' | 'open' | 'on-trial' | 'failed' | 'closed' = 'new';
  readonly series = new Series();

  constructor(private readonly told = { inconclusive: false }) {}

  get isNew(): boolean {
    return this.state === 'new';
  }

  get isOpen(): boolean {
    return this.isNew || this.state === 'open';
  }

  /** Whether the wire can never tell. */
  get isClosed(): boolean {
    return this.state === 'closed';
  }

  /** Whether it has had a verdict, or is about to. */
  get isAlleged(): boolean {
    return (
      this.state === 'on-trial' || this.series.told.fail + this.series.told.inconclusive > 0 || this.state === 'failed'
    );
  }

  /** The same fault after it had ended. It can fail again, but what was inconclusive once is no news. */
  recurrence(): StandingFault {
    return new StandingFault(this.told);
  }

  /** Begins a trial, and returns what its allegation must carry. `isRetried` says which outcomes call for another. */
  try(isRetried: (finding: Finding | undefined) => boolean = () => true): Trial {
    this.state = 'on-trial';
    return {
      isRetrial: this.told.inconclusive,
      series: this.series,
      onSettled: (finding) => {
        this.state = finding?.verdict === 'fail' ? 'failed' : isRetried(finding) ? 'open' : 'closed';
        this.told.inconclusive ||= finding?.verdict === 'inconclusive';
      },
    };
  }
}
