import { InputError } from '../../../decoders/common/input-error.js';
import type { Handle } from '../../../decoders/wire/hla/schema.js';
import type { Callbacks } from './callbacks.js';
import type { Session } from './session.js';

/** An integer time is taken to count microseconds. */
const TICKS = 1e6;
const [FLOAT, INTEGER] = ['HLAfloat64Time', 'HLAinteger64Time'];

/** A federate's logical time, in seconds. */
export class TimeManagement {
  /** Undefined until it is enabled. */
  granted: number | undefined;
  private requested = 0;
  private lookahead = 0;

  constructor(
    private readonly session: Session,
    private readonly callbacks: Callbacks,
    private readonly typeName: () => string,
  ) {}

  /** The earliest time that what we send may have; undefined unless we regulate. */
  get stamp(): Handle | undefined {
    return this.granted === undefined
      ? undefined
      : this.encode(Math.max(this.granted, this.requested) + this.lookahead);
  }

  async enable(lookahead: number): Promise<number> {
    const { session, callbacks } = this;
    if (![FLOAT, INTEGER].includes(this.typeName()))
      throw new InputError(`the federation's time is ${this.typeName()}, and only ${FLOAT} and ${INTEGER} are read`);
    this.lookahead = lookahead;
    const regulate = (): Promise<unknown> =>
      session.call('enableTimeRegulation', { lookahead: this.encode(lookahead) });
    await callbacks.after(regulate, ['timeRegulationEnabled']);
    const { time } = await callbacks.after(() => session.call('enableTimeConstrained', {}), ['timeConstrainedEnabled']);
    await session.call('enableAsynchronousDelivery', {});
    return this.grant(time);
  }

  async advance(call: 'timeAdvanceRequest' | 'nextMessageRequest', time: number): Promise<number> {
    if (this.granted === undefined) throw new InputError('time is not managed yet; call manageTime first');
    const before = this.requested;
    this.requested = Math.max(before, time);
    const request = (): Promise<unknown> =>
      this.session.call(call, { time: this.encode(time) }).catch((error: unknown) => {
        this.requested = Math.max(before, this.granted ?? before);
        throw error;
      });
    return this.grant((await this.callbacks.after(request, ['timeAdvanceGrant'])).time);
  }

  /** Undefined for what is no time. */
  decode(time: Handle | undefined): number | undefined {
    if (time?.data?.length !== 8) return undefined;
    const bytes = Buffer.from(time.data);
    const seconds = this.typeName() === INTEGER ? Number(bytes.readBigInt64BE()) / TICKS : bytes.readDoubleBE();
    return Number.isFinite(seconds) ? seconds : undefined;
  }

  private grant(time: Handle | undefined): number {
    const seconds = this.decode(time);
    if (seconds === undefined || seconds < (this.granted ?? seconds))
      throw new InputError('the RTI has granted a time that is none, or that lies in the past');
    return (this.granted = this.requested = seconds);
  }

  private encode(seconds: number): Handle {
    const data = Buffer.alloc(8);
    if (this.typeName() === INTEGER) data.writeBigInt64BE(BigInt(Math.round(seconds * TICKS)));
    else data.writeDoubleBE(seconds);
    return { data };
  }
}
