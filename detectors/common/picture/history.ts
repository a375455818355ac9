import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import type { Motion } from '../geometry/fix.js';
import type { Settings } from '../settings/settings.js';
import { type Correlation, type Drop, PastReport, type Report, type Sighting } from './mention.js';
import type { FieldValues } from './pair-condition.js';

const MAX_HISTORY = 1 << 20;
/** One question reads no more of one number than this, so that a flood of it costs bounded work. */
const MAX_READ = 1024;

const REPORTS_KEPT = 128;
const CHUNK_ENTRIES = 2048;
const AT = {
  time: 0,
  earlier: 1,
  kind: 2,
  unit: 3,
  frame: 4,
  latitude: 5,
  longitude: 6,
  altitude: 7,
  course: 8,
  speed: 9,
  quality: 10,
  retained: 10,
  type: 11,
};
const STRIDE = 12;
const KIND = { update: 0, unitsFirst: 1, newNumber: 2, drop: 3, correlation: 4 };

export type ReportKind = 'update' | 'unitsFirst' | 'newNumber';

/** What was sent about one track number, each list in capture order. */
export interface NumberHistory {
  reports: PastReport[];
  drops: Drop[];
  /** The J7.2s that named it to be dropped. */
  correlations: Correlation[];
  /** False when a cap cut it short. */
  isWhole: boolean;
}

interface Chunk {
  numbers: Float64Array;
  fields: (FieldValues | undefined)[];
}

/**
 * The reports, drops and correlations of the last few track timeouts, by track number. They are appended to plain
 * arrays of numbers, since every report is written and few are ever read.
 */
export class TrackHistory {
  private readonly chunks: Chunk[] = [];
  /** For each number its latest entry, which points to the one before. Entries count from 1. */
  private readonly latest = new Float64Array(MAX_TRACK + 1);
  /** The reports that were read last, and their entries. One finding reads the same few again and again. */
  private readonly lately: (PastReport | undefined)[] = new Array<undefined>(REPORTS_KEPT).fill(undefined);
  private readonly latelyRead = new Float64Array(REPORTS_KEPT);
  private forgotten = 0;
  private count = 0;
  /** The time up to which the cap has forgotten entries before they were old. */
  private cutUntil = -Infinity;

  constructor(private readonly settings: Settings) {}

  addReport(number: number, report: Report, motion: Motion, kind: ReportKind, fields?: FieldValues): void {
    const at = this.append(number, report, KIND[kind]);
    const chunk = this.chunks[this.chunks.length - 1];
    const { numbers } = chunk;
    numbers[at + AT.latitude] = report.isKnown ? motion.latitude : NaN;
    numbers[at + AT.longitude] = motion.longitude;
    numbers[at + AT.altitude] = motion.altitude;
    numbers[at + AT.course] = motion.course;
    numbers[at + AT.speed] = motion.speed;
    numbers[at + AT.quality] = report.quality;
    numbers[at + AT.type] = report.type;
    if (fields) chunk.fields[at / STRIDE] = fields;
  }

  addDrop(drop: Drop): void {
    this.append(drop.track, drop, KIND.drop);
  }

  addCorrelation(request: Correlation): void {
    const at = this.append(request.dropped, request, KIND.correlation);
    this.chunks[this.chunks.length - 1].numbers[at + AT.retained] = request.retained;
  }

  /** All that was sent about a number from `since` on, whichever tracks it stood for. */
  of(number: number, since: number): NumberHistory {
    const history: NumberHistory = { reports: [], drops: [], correlations: [], isWhole: true };
    let entry = this.latest[number & MAX_TRACK];
    for (let read = 0; entry > this.forgotten && read < MAX_READ; read++) {
      const index = entry - this.forgotten - 1;
      const chunk = this.chunks[Math.floor(index / CHUNK_ENTRIES)];
      const at = (index % CHUNK_ENTRIES) * STRIDE;
      if (chunk.numbers[at + AT.time] < since) entry = 0;
      else {
        if (chunk.numbers[at + AT.kind] < KIND.drop) history.reports.push(this.reportAt(entry, chunk, at));
        else readRequest(chunk, at, number, history);
        entry = chunk.numbers[at + AT.earlier];
      }
    }
    history.isWhole = entry === 0 || (entry <= this.forgotten && this.cutUntil < since);
    history.reports.reverse();
    if (history.drops.length > 1) history.drops.reverse();
    if (history.correlations.length > 1) history.correlations.reverse();
    return history;
  }

  /** The same, for only the track that the number stood for at `time`. */
  ofTrack(number: number, time: number, since: number): NumberHistory {
    const history = this.of(number, since);
    const { reports, drops, correlations, isWhole } = history;
    let from = -Infinity;
    let until = Infinity;
    for (const report of reports) {
      if (report.isNewNumber && report.time <= time) from = report.time;
      else if (report.isNewNumber && until === Infinity) until = report.time;
    }
    if (from === -Infinity && until === Infinity) return history;
    const isWithin = (sighting: Sighting): boolean => sighting.time >= from && sighting.time < until;
    return {
      reports: reports.filter(isWithin),
      drops: drops.filter(isWithin),
      correlations: correlations.filter(isWithin),
      isWhole,
    };
  }

  /** The J7.2 that has named a number, if that is all that was lately sent about it. */
  loneRequest(number: number, time: number): Correlation | undefined {
    const index = this.latest[number & MAX_TRACK] - this.forgotten - 1;
    // Most new numbers were last dropped, which is seen without reading them all.
    const kind = this.chunks.at(Math.floor(index / CHUNK_ENTRIES))?.numbers[(index % CHUNK_ENTRIES) * STRIDE + AT.kind];
    if (index < 0 || kind !== KIND.correlation) return undefined;
    const { track_timeout } = this.settings;
    const { reports, drops, correlations } = this.of(number, time - 2 * track_timeout);
    return reports.length + drops.length > 0
      ? undefined
      : correlations.findLast((one) => one.time >= time - track_timeout);
  }

  private reportAt(entry: number, chunk: Chunk, at: number): PastReport {
    const place = entry % REPORTS_KEPT;
    const known = this.latelyRead[place] === entry ? this.lately[place] : undefined;
    this.latelyRead[place] = entry;
    return known ?? (this.lately[place] = readReport(chunk, at));
  }

  private append(number: number, { time, unit, frame }: Sighting, kind: number): number {
    const index = this.count % CHUNK_ENTRIES;
    if (index === 0) this.addChunk(time);
    const { numbers } = this.chunks[this.chunks.length - 1];
    const at = index * STRIDE;
    numbers[at + AT.time] = time;
    numbers[at + AT.earlier] = this.latest[number & MAX_TRACK];
    numbers[at + AT.kind] = kind;
    numbers[at + AT.unit] = unit;
    numbers[at + AT.frame] = frame;
    this.latest[number & MAX_TRACK] = ++this.count;
    return at;
  }

  private addChunk(now: number): void {
    const { chunks } = this;
    // A verdict may wait for one timeout, and rest on reports from two before it.
    const oldest = now - 3 * this.settings.track_timeout;
    let spare: Float64Array | undefined;
    while (chunks.length > 0) {
      const end = chunks[0].numbers[(CHUNK_ENTRIES - 1) * STRIDE + AT.time];
      if (end >= oldest && chunks.length * CHUNK_ENTRIES < MAX_HISTORY) break;
      if (end >= oldest) this.cutUntil = end;
      spare = chunks.shift()?.numbers;
      this.forgotten += CHUNK_ENTRIES;
    }
    chunks.push({ numbers: spare ?? new Float64Array(CHUNK_ENTRIES * STRIDE), fields: [] });
  }
}

/** Adds a drop or a J7.2 to `history`. */
function readRequest({ numbers }: Chunk, at: number, number: number, history: NumberHistory): void {
  const time = numbers[at + AT.time];
  const unit = numbers[at + AT.unit] | 0;
  const frame = numbers[at + AT.frame];
  if (numbers[at + AT.kind] === KIND.drop) history.drops.push({ unit, time, frame, track: number });
  else history.correlations.push({ unit, time, frame, retained: numbers[at + AT.retained] | 0, dropped: number });
}

function readReport({ numbers, fields }: Chunk, at: number): PastReport {
  const report = new PastReport().set(numbers[at + AT.time], {
    latitude: numbers[at + AT.latitude],
    longitude: numbers[at + AT.longitude],
    altitude: numbers[at + AT.altitude],
    course: numbers[at + AT.course],
    speed: numbers[at + AT.speed],
  });
  report.unit = numbers[at + AT.unit] | 0;
  report.frame = numbers[at + AT.frame];
  report.type = numbers[at + AT.type] | 0;
  report.quality = numbers[at + AT.quality];
  report.isNewNumber = numbers[at + AT.kind] === KIND.newNumber;
  report.isUnitsFirst = numbers[at + AT.kind] !== KIND.update;
  report.fields = fields[at / STRIDE];
  return report;
}
