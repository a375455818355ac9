export interface LiveSource {
  /** Resolves once no packet can be missed. */
  start(): Promise<void>;
  /** Resolves once all that was captured has been delivered. */
  stop(): Promise<void>;
  /** Why it is not capturing, while that is so. */
  readonly problem?: string | undefined;
  /** For a source that has an end. */
  readonly finished?: Promise<void>;
}
