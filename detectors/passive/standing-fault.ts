import type { Allegation } from '../doubt/premise.js';

/** A fault that goes on. It is judged until it has failed once, and only its first inconclusive verdict is told. */
export class StandingFault {
  private state: 'open' | 'on-trial' | 'failed' = 'open';

  constructor(private readonly told = { inconclusive: false }) {}

  get isOpen(): boolean {
    return this.state === 'open';
  }

  get hasFailed(): boolean {
    return this.state === 'failed';
  }

  /** The same fault after it had ended. It can fail again, but what was inconclusive once is no news. */
  recurrence(): StandingFault {
    return new StandingFault(this.told);
  }

  /** Begins a trial, and returns what its allegation must carry. */
  try(): Pick<Allegation, 'isRetrial' | 'onSettled'> {
    this.state = 'on-trial';
    return {
      isRetrial: this.told.inconclusive,
      onSettled: (outcome) => {
        this.state = outcome === 'fail' ? 'failed' : 'open';
        this.told.inconclusive ||= outcome === 'inconclusive';
      },
    };
  }
}
