export const FINDING_KINDS = ['dual', 'gap', 'spurious', 'swap', 'miscorrelation'] as const;

/** Something wrong with the picture, from its first instant to its last. */
export interface PictureFinding {
  kind: (typeof FINDING_KINDS)[number];
  /** For a swap, the aircraft that the number has moved to; for a miscorrelation, that of the retained number. */
  truth?: string;
  /** The aircraft that the number has left, or that of the dropped number. */
  other_truth?: string;
  tracks: number[];
  units: number[];
  from: number;
  to: number;
  /** That of a miscorrelation's J7.2. */
  frame?: number;
  exercise?: number;
}

/** A dual of very many tracks lists only the first. */
const MOST_LISTED = 16;

/** The findings that are still going on. Each is told when it has ended. */
export class OpenFindings<Key> {
  private readonly open = new Map<Key, PictureFinding>();

  constructor(
    private readonly kind: PictureFinding['kind'],
    private readonly tell: (finding: PictureFinding) => void,
  ) {}

  get all(): Iterable<PictureFinding> {
    return this.open.values();
  }

  /** It holds at this instant. */
  note(key: Key, time: number, truth: string | undefined, tracks: readonly { unit: number; number: number }[]): void {
    let finding = this.open.get(key);
    if (!finding)
      this.open.set(key, (finding = { kind: this.kind, truth, tracks: [], units: [], from: time, to: time }));
    finding.to = time;
    for (const { unit, number } of tracks) {
      if (finding.tracks.length < MOST_LISTED && !finding.tracks.includes(number)) finding.tracks.push(number);
      if (finding.units.length < MOST_LISTED && !finding.units.includes(unit)) finding.units.push(unit);
    }
  }

  /** Ends those that were not noted at `time`. */
  closeBefore(time: number): void {
    for (const [key, finding] of this.open) if (finding.to < time && this.open.delete(key)) this.tell(finding);
  }
}
