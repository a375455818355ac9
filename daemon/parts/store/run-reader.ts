import type { AcceptanceView, Health } from '../../../dashboards/views/views.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { parseStoredDictionary } from '../../../decoders/text/dictionary/parse.js';
import type { DictionaryDoubt } from '../../../detectors/common/dictionary-check/dictionary-check.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { StoredTruth } from '../../../detectors/drive/file/entity-table.js';
import type { PictureFinding } from '../../../detectors/measure/score/findings.js';
import type { ScoreSpan } from '../../../detectors/measure/score/score.js';
import { missedIn } from '../../base/tally.js';
import { DamagedDatabase, type Parameter, RunDatabase } from './database.js';
import { MessageLog } from './message-log.js';
import type { RunDescription, RunProgress, StoredSuspect } from './run-description.js';
import { segmentsOf } from './run-folder.js';
import { readUnits, type UnitRow } from './unit-table.js';
import { VerdictTotals } from './verdict-totals.js';

const VERDICTS_PER_READ = 1000;

export type Table = 'messages' | 'verdicts' | 'anomalies' | 'health' | 'scores' | 'findings';

interface Row {
  id: number;
  time: number;
}

export interface StoredAnomaly extends Row {
  frame: number;
  name: string;
  detail: string;
  sites: string;
}

/** Reads a run folder, also while it is being written. Each `clause` is SQL of our own; values go as parameters. */
export class RunReader {
  readonly database: RunDatabase;
  readonly dictionary: Dictionary;
  readonly messages: MessageLog;
  readonly totals: VerdictTotals;
  isOpen = true;

  /** A writer in the same process lends its database, since a second connection would keep it from being settled. */
  constructor(
    readonly folder: string,
    private readonly lent?: RunDatabase,
  ) {
    segmentsOf(folder);
    this.database = lent ?? new RunDatabase(folder, 'read');
    this.messages = new MessageLog(this.database);
    this.totals = new VerdictTotals(this.database);
    this.dictionary = parseStoredDictionary(this.description.dictionary);
  }

  get description(): RunDescription {
    const description = this.database.meta<RunDescription>('description');
    if (!description) throw new DamagedDatabase(this.database.path, 'the run was never begun');
    return description;
  }

  get progress(): RunProgress | undefined {
    return this.database.meta('progress');
  }

  get suspects(): StoredSuspect[] {
    return this.database.meta('suspects') ?? [];
  }

  get doubts(): DictionaryDoubt[] {
    return this.database.meta('doubts') ?? [];
  }

  get missed(): number {
    return missedIn(this.database.meta('missed'), this.progress?.anomalies);
  }

  get acceptances(): AcceptanceView[] {
    return this.database.meta('acceptances') ?? [];
  }

  /** The table of ground truth that the run was given. */
  get truth(): StoredTruth | undefined {
    return this.database.meta('truth');
  }

  lastId(table: Table): number {
    if (table === 'messages') return this.messages.lastId;
    return this.database.all<{ last: number }>(`SELECT coalesce(max(id), 0) AS last FROM ${table}`)[0].last;
  }

  /** `row` orders the verdicts as they were stored, a revision coming anew. */
  verdicts(clause: string, ...parameters: Parameter[]): (Verdict & { row: number })[] {
    const rows = this.database.all<{ id: number; json: string }>(
      `SELECT id, json FROM verdicts ${clause}`,
      ...parameters,
    );
    return rows.map(({ id, json }) => ({ ...this.database.parse<Verdict>(json), row: id }));
  }

  /** Those that meet a condition, in time order, without holding them all. */
  *eachVerdict(condition = 'true', ...values: Parameter[]): Generator<Verdict> {
    const ids = this.database
      .rows<[number]>('id', `verdicts WHERE ${condition} ORDER BY time, number`, ...values)
      .flat();
    for (let start = 0; start < ids.length; start += VERDICTS_PER_READ) {
      const some = JSON.stringify(ids.slice(start, start + VERDICTS_PER_READ));
      yield* this.verdicts('WHERE id IN (SELECT value FROM json_each(?)) ORDER BY time, number', some);
    }
  }

  anomalies(clause: string, ...parameters: Parameter[]): StoredAnomaly[] {
    return this.database.all(`SELECT * FROM anomalies ${clause}`, ...parameters);
  }

  health(clause: string, ...parameters: Parameter[]): (Health & Row)[] {
    return this.objectsIn('health', clause, parameters);
  }

  scores(clause: string, ...parameters: Parameter[]): (ScoreSpan & Row)[] {
    return this.objectsIn('scores', clause, parameters);
  }

  findings(clause: string, ...parameters: Parameter[]): (PictureFinding & Row)[] {
    return this.objectsIn('findings', clause, parameters);
  }

  units(): UnitRow[] {
    return readUnits(this.database);
  }

  close(): void {
    this.isOpen = false;
    if (!this.lent) this.database.close();
  }

  private objectsIn<T>(table: Table, clause: string, parameters: Parameter[]): (T & Row)[] {
    const rows = this.database.all<Row & { json: string }>(
      `SELECT id, time, json FROM ${table} ${clause}`,
      ...parameters,
    );
    return rows.map(({ id, time, json }) => ({ ...this.database.parse<T>(json), id, time }));
  }
}
