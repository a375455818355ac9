const SAMPLES = 64;
const FEWEST_SAMPLES = 3;

/** Estimates by how much a site's clock is ahead, in microseconds. */
export class ClockOffset {
  private readonly publications: number[] = [];
  private readonly twins: number[] = [];

  /** A batch was sent at one time by the site's clock, and stored at another by the server's. */
  notePublication(sent: number, stored: number): void {
    if (Number.isFinite(sent - stored)) keep(this.publications, sent - stored);
  }

  /** The site stamped a packet this much later than another site did. */
  noteTwin(difference: number): void {
    keep(this.twins, difference);
  }

  /** Against the NATS server. The quickest trip has the least delay in it. */
  get fromServer(): number | undefined {
    return this.publications.length >= FEWEST_SAMPLES ? Math.max(...this.publications) : undefined;
  }

  /** Against the sites that hear the same packets: the median, since a packet takes time to travel too. */
  get fromTwins(): number | undefined {
    return this.twins.length >= FEWEST_SAMPLES
      ? this.twins.toSorted((a, b) => a - b)[this.twins.length >> 1]
      : undefined;
  }
}

function keep(samples: number[], sample: number): void {
  if (samples.push(sample) > SAMPLES) samples.shift();
}
