import type { Stretch } from '../../../dashboards/views/views.js';
import type { Counted } from '../../../detectors/common/verdict/standing.js';
import type { RunDatabase } from './database.js';

const ROWS_PER_READ = 10_000;
const KIND = `json_array(unit, test, source, verdict, json ->> 'reason', json ->> 'alleged', json ->> 'accepted') || ''`;
const FAILED_TRACKS = `CASE WHEN verdict = 'fail' THEN (json ->> 'tracks') || '' ELSE '[]' END`;

/** What some verdicts have in common. */
export type Kind = Omit<Counted, 'count'>;

export interface CellCount extends Counted {
  count: number;
  /** The number of the latest such verdict. */
  latest: number;
}

/** The kind and the time of each of a run's verdicts, and a fail's tracks, in sixteen bytes. Each use reads only the rows that are new. */
export class VerdictTotals {
  private readonly kinds: Kind[] = [];
  private readonly places = new Map<string, number>();
  /** By a verdict's number: its kind's place from 1, or 0 where there is none. */
  private kindOf = new Uint32Array(1024);
  private timeOf = new Float64Array(1024);
  private tracksOf = new Uint32Array(1024);
  private readonly trackLists: string[][] = [];
  private readonly trackPlaces = new Map<string, number>();
  private lastRow = 0;

  constructor(private readonly database: RunDatabase) {}

  /** Visits the verdicts by their numbers. Those of one kind get the same object. */
  forEach(stretch: Partial<Stretch> | undefined, visit: (kind: Kind, time: number, number: number) => void): void {
    this.catchUp();
    const { from = -Infinity, to = Infinity } = stretch ?? {};
    const { kinds, kindOf, timeOf } = this;
    for (let number = 0; number < kindOf.length; number++) {
      const time = timeOf[number];
      if (kindOf[number] > 0 && time >= from && time <= to) visit(kinds[kindOf[number] - 1], time, number);
    }
  }

  /** For a number that was visited. Only a fail has any. */
  failedTracks(number: number): readonly string[] {
    return this.trackLists[this.tracksOf[number]];
  }

  cells(stretch?: Stretch): CellCount[] {
    const cells = new Map<Kind, CellCount>();
    this.forEach(stretch, (kind, _, number) => {
      const cell = cells.get(kind);
      if (!cell) return void cells.set(kind, { ...kind, count: 1, latest: number });
      cell.count += 1;
      cell.latest = number;
    });
    const keyOf = ({ unit, test, source }: Kind): string => [unit, test, source].join('\0');
    return [...cells.values()].sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
  }

  /** A revision comes as a new row with the old number. */
  catchUp(): void {
    for (let count = ROWS_PER_READ; count === ROWS_PER_READ;) {
      const rows = this.database.rows<[id: number, number: number, time: number, kind: string, tracks: string]>(
        `id, number, time, ${KIND}, ${FAILED_TRACKS}`,
        `verdicts WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_READ}`,
        this.lastRow,
      );
      for (const [id, number, time, kind, tracks] of rows) {
        if (number >= this.kindOf.length) this.grow(Math.ceil(number * 1.5));
        this.kindOf[number] = this.places.get(kind) ?? this.addKind(kind);
        this.timeOf[number] = time;
        this.tracksOf[number] = this.trackPlaces.get(tracks) ?? this.addTracks(tracks);
        this.lastRow = id;
      }
      count = rows.length;
    }
  }

  private addKind(json: string): number {
    type Row = [string, string, Kind['source'], Kind['verdict'], string | null, string | null, string | null];
    const [unit, test, source, verdict, reason, alleged, accepted] = JSON.parse(json) as Row;
    const kind = {
      unit,
      test,
      source,
      verdict,
      reason,
      alleged: alleged ?? undefined,
      accepted: accepted ?? undefined,
    };
    this.places.set(json, this.kinds.push(kind));
    return this.kinds.length;
  }

  private addTracks(json: string): number {
    this.trackPlaces.set(json, this.trackLists.length);
    return this.trackLists.push(JSON.parse(json) as string[]) - 1;
  }

  private grow(length: number): void {
    const [kindOf, timeOf, tracksOf] = [new Uint32Array(length), new Float64Array(length), new Uint32Array(length)];
    kindOf.set(this.kindOf);
    timeOf.set(this.timeOf);
    tracksOf.set(this.tracksOf);
    Object.assign(this, { kindOf, timeOf, tracksOf });
  }
}
