import { at, InputError } from '../../../decoders/common/input-error.js';
import { unitSymbol } from '../../../decoders/common/unit-names.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import { readTable, type TableRow, type Warn } from '../../../decoders/text/document/table.js';
import { parseTrack } from '../../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { Schedule, type Scheduled } from '../../common/devs/schedule.js';
import { Vocabulary } from '../../common/picture/vocabulary.js';
import { originOf, timeOf, Trajectory, TRAJECTORY_COLUMNS } from './trajectory.js';

const OWN_COLUMNS = ['track', 'tn', 'id', 'time', 'latitude', 'longitude', 'altitude'];

/** A message, and when it is due from the start. */
export interface Cue {
  time: number;
  words: Buffer;
  /** The track that it reports. */
  track?: number;
}

interface ScriptedTrack {
  number: number;
  path: Trajectory;
  /** In order of time. Each row's values hold until a later row gives others. */
  rows: { time: number; fields: Fields }[];
}

/** Those of a trajectory, the track's number, and one for each other field of a J3.2. */
export function trackColumns(dictionary: Dictionary): Columns {
  const layout = dictionary.require(J3_2);
  const { required, optional, synonyms, unitOf } = TRAJECTORY_COLUMNS;
  const fields = [...new Set(layout.fields.map(({ name }) => name))].filter((name) => !OWN_COLUMNS.includes(name));
  return {
    ...TRAJECTORY_COLUMNS,
    required: ['track', ...required],
    optional: [...optional, ...fields],
    synonyms: { ...synonyms, track: /^(track|id|tn|track (number|id))$/ },
    unitOf(column, remark) {
      if (column !== 'track' && !fields.includes(column)) return unitOf?.(column, remark);
      const isFieldsOwn = unitSymbol(remark) === unitSymbol(layout.named(column).at(0)?.unit ?? '');
      return remark === '' || isFieldsOwn ? '' : undefined;
    },
  };
}

/** Many trajectories in one table, with their rows in any order. */
export class TrackTable {
  private readonly vocabulary: Vocabulary;
  private readonly tracks: ScriptedTrack[];

  constructor(text: string, dictionary: Dictionary, warn: Warn) {
    this.vocabulary = new Vocabulary(dictionary);
    const lacks = this.vocabulary.lacks(['position', 'drops']);
    if (lacks.length > 0)
      throw new InputError(`to send tracks takes ${lacks.join(', ')}, which ${dictionary.name} lacks`);
    const columns = trackColumns(dictionary);
    const all = readTable(text, columns, warn);
    if (all.length === 0) throw new InputError('the table has no points');
    const origin = originOf(all);
    const byTrack = new Map<number, { row: TableRow; time: number }[]>();
    for (const row of all) {
      const number = at(`row ${row.line}: track`, () => parseTrack(row.cell('track')));
      if (!byTrack.has(number)) byTrack.set(number, []);
      byTrack.get(number)?.push({ row, time: timeOf(row) - origin });
    }
    const names = columns.optional.filter((name) => !OWN_COLUMNS.includes(name));
    this.tracks = [...byTrack].map(([number, timed]) => {
      timed.sort((a, b) => a.time - b.time);
      let fields: Fields = {};
      const rows = timed.map(({ row, time }) => ({ time, fields: (fields = { ...fields, ...valuesIn(row, names) }) }));
      const track = {
        number,
        rows,
        path: Trajectory.of(
          timed.map(({ row }) => row),
          origin,
        ),
      };
      // So that a value which cannot be sent is refused before any is.
      timed.forEach(({ row, time }, index) => at(`row ${row.line}`, () => this.report(track, time, index)));
      return track;
    });
  }

  /** A report of each track every `period` from its first row, and its drop at its last. */
  *cues(period: number): Generator<Cue> {
    const agenda = new Schedule<Scheduled & { track: ScriptedTrack; isFirst: boolean }>();
    this.tracks.forEach((track, order) =>
      agenda.update({ track, isFirst: true, due: track.rows[0].time, order, heapIndex: -1 }),
    );
    while (agenda.nextTime < Infinity) {
      const next = agenda.takeFirst();
      const { track, due: time } = next;
      const end = track.rows[track.rows.length - 1].time;
      if (time >= end && !next.isFirst) {
        yield { time, words: this.vocabulary.encodeDrop(track.number) };
        continue;
      }
      yield {
        time,
        words: this.report(
          track,
          time,
          track.rows.findLastIndex((row) => row.time <= time),
        ),
        track: track.number,
      };
      agenda.update(Object.assign(next, { isFirst: false, due: Math.min(time + period, end) }));
    }
  }

  private report({ number, path, rows }: ScriptedTrack, time: number, row: number): Buffer {
    const position = path.fieldsFor(path.motionAt(time), this.vocabulary, J3_2);
    return this.vocabulary.dictionary.encode(J3_2, { ...position, ...rows[row].fields, tn: number });
  }
}

function valuesIn(row: TableRow, names: readonly string[]): Fields {
  const valueOf = (cell: string): Fields[string] =>
    /^none$/i.test(cell) ? null : /^[-+]?\d+,\d+$/.test(cell) ? at(`row ${row.line}`, () => row.number(cell)) : cell;
  return Object.fromEntries(
    names.filter((name) => row.cell(name) !== '').map((name) => [name, valueOf(row.cell(name))]),
  );
}
