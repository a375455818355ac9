import { rethrowUnless } from '../../common/input-error.js';
import type { Excerpt } from '../events/anomalies.js';
import { faultOf } from './parse-fault.js';
import type { CaptureRecord, Mark } from './record.js';

/** A mark, and where it stands among the packets of its excerpt. */
export interface PlacedMark extends Omit<Mark, 'kind'> {
  /** How many packets come before it. */
  after: number;
  /** The time of the packet that follows. This finds the place among another file's packets. */
  before: number;
}

/**
 * An excerpt's marks, the first of which opens it. Files hold this as JSON in the comments of an interface, since
 * Wireshark's tools keep those through every conversion and merge, and drop statistics blocks.
 */
export interface Notes {
  packets: number;
  /** Its own, with the one that holds the notes. Any more are another file's. */
  interfaces: number;
  marks: PlacedMark[];
}

function altered(time: number, how: string, more?: Partial<Excerpt>): Mark {
  const excerpt = { until: 0, compared: [], settings: {}, verdicts: [], isAltered: true, ...more };
  return { kind: 'mark', time, fault: { name: 'capture.excerpt', detail: `the input ${how}`, excerpt } };
}

/** Where one of two sections of a file is an excerpt, its list would keep back the verdicts of the other. */
export function joined(time: number): Mark {
  return altered(time, 'joins an excerpt to another capture');
}

/** Puts the marks of a section's excerpts back among its packets. */
export class NotesReader {
  /** How many excerpts the section says that it holds. */
  announced = 0;
  /** It was opened by a statistics block, as in older excerpts. */
  isOpened = false;
  private readonly all: Notes[] = [];
  private isDamaged = false;
  private packets = 0;

  get isExpected(): boolean {
    return this.announced + this.all.length > 0 || this.isDamaged;
  }

  add(json: string): void {
    const notes = parseNotes(json);
    if (notes) this.all.push(notes);
    else this.isDamaged = true;
  }

  beforePacket(time: number, interfaces: number, records: CaptureRecord[]): void {
    if (!this.isExpected) return;
    if (this.packets === 0) this.open(time, interfaces, records);
    for (const { marks } of this.all) {
      const isDue = (mark: PlacedMark | undefined): boolean =>
        mark !== undefined && mark.after <= this.packets && mark.before <= time;
      while (isDue(marks.at(-1))) records.push(...markOf(marks.pop()));
    }
    this.packets += 1;
  }

  end(time: number, interfaces: number, records: CaptureRecord[]): void {
    if (!this.isExpected) return;
    if (this.packets === 0) this.open(Infinity, interfaces, records);
    const lacking = this.all.reduce((sum, { packets }) => sum + packets, 0) - this.packets;
    if (lacking > 0) records.push(altered(time, `is an excerpt that lacks ${lacking} of its packets`));
    const rest = this.all.flatMap(({ marks }) => marks.toReversed());
    for (const mark of this.all.length > 1 ? rest.sort((a, b) => a.time - b.time) : rest) records.push(...markOf(mark));
  }

  private open(time: number, interfaces: number, records: CaptureRecord[]): void {
    const lacksNotes = this.isDamaged || this.all.length + Number(this.isOpened) < this.announced;
    const lost = { until: Number.MAX_SAFE_INTEGER, lacksNotes };
    if (lacksNotes)
      records.push(altered(Number.isFinite(time) ? time : 0, 'is an excerpt that has lost its notes', lost));
    for (const notes of this.all) {
      // From here on, the next mark is the last.
      const [opening] = markOf(notes.marks.reverse().pop());
      const excerpt = opening.fault?.excerpt;
      // A verdict that it does not list may be the other file's, and must not be kept back unseen.
      if (excerpt && interfaces > notes.interfaces) Object.assign(excerpt, { compared: [], isMerged: true });
      records.push({ ...opening, time: Math.min(opening.time, time) });
    }
  }
}

function markOf(placed: PlacedMark | undefined): Mark[] {
  return placed ? [{ kind: 'mark', time: placed.time, fault: placed.fault }] : [];
}

function parseNotes(json: string): Notes | undefined {
  try {
    const { packets, interfaces, marks } = (JSON.parse(json) ?? {}) as Record<string, unknown>;
    const placed = (Array.isArray(marks) ? marks : []).map((mark: unknown): PlacedMark => {
      const { time, after, before, fault } = (mark ?? {}) as Record<string, unknown>;
      return { time: Number(time), after: Number(after), before: Number(before), fault: faultOf(fault) };
    });
    const isSound = placed.every(({ time, after, before }) => time >= 0 && Number.isFinite(time + after + before));
    return isSound && placed.at(0)?.fault?.excerpt
      ? { packets: Number(packets), interfaces: Number(interfaces), marks: placed }
      : undefined;
  } catch (error) {
    rethrowUnless(error, SyntaxError);
    return undefined;
  }
}
