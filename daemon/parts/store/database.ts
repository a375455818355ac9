import type Database from 'libsql';
import { chmodSync, copyFileSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { errorCode, InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { temporaryFolder } from '../../base/temporary-folder.js';
import { DATABASE_FILE } from './run-folder.js';

const FORMAT_VERSION = 2;

/** Times are microseconds since 1970. Only a run that was begun in format 1 has rows in `messages`. */
const FORMAT_1 = `
  CREATE TABLE meta (key TEXT PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE segments (name TEXT PRIMARY KEY, bytes INTEGER NOT NULL, last_time INTEGER NOT NULL, last_frame INTEGER NOT NULL);
  CREATE TABLE messages (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, nanos INTEGER NOT NULL, tie INTEGER NOT NULL, frame INTEGER NOT NULL,
    unit INTEGER NOT NULL, type INTEGER NOT NULL, npg INTEGER NOT NULL, net INTEGER NOT NULL, transport TEXT NOT NULL,
    sequence INTEGER NOT NULL, track INTEGER, other_track INTEGER, words TEXT NOT NULL, sites TEXT NOT NULL
  );
  CREATE INDEX messages_by_time ON messages (time);
  CREATE INDEX messages_by_frame ON messages (frame);
  CREATE TABLE anomalies (
    id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, frame INTEGER NOT NULL, name TEXT NOT NULL,
    detail TEXT NOT NULL, sites TEXT NOT NULL
  );
  CREATE TABLE verdicts (
    id INTEGER PRIMARY KEY AUTOINCREMENT, number INTEGER NOT NULL UNIQUE, time INTEGER NOT NULL, test TEXT NOT NULL,
    source TEXT NOT NULL, unit TEXT NOT NULL, verdict TEXT NOT NULL, json TEXT NOT NULL
  );
  CREATE INDEX verdicts_by_cell ON verdicts (unit, test, source, verdict);
  CREATE TABLE units (
    unit INTEGER PRIMARY KEY, name TEXT NOT NULL, first_time INTEGER NOT NULL, last_time INTEGER NOT NULL,
    messages INTEGER NOT NULL, losses INTEGER NOT NULL
  );
  CREATE TABLE health (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, json TEXT NOT NULL);
`;

/** `message-block.ts` says what a block holds. In `traffic`, the unit -1 has the losses that may be anyone's. */
const addedInFormat2 = (schema: 'main' | 'temp'): string => `
  CREATE TABLE ${schema}.blocks (
    last_id INTEGER PRIMARY KEY, count INTEGER NOT NULL, first_time INTEGER NOT NULL, last_time INTEGER NOT NULL,
    first_frame INTEGER NOT NULL, last_frame INTEGER NOT NULL, sites TEXT NOT NULL, bytes BLOB NOT NULL
  );
  CREATE INDEX ${schema}.blocks_by_time ON blocks (last_time, first_time);
  CREATE INDEX ${schema}.blocks_by_frame ON blocks (last_frame, first_frame);
  CREATE TABLE ${schema}.traffic (
    second INTEGER NOT NULL, unit INTEGER NOT NULL, messages INTEGER NOT NULL, losses INTEGER NOT NULL,
    PRIMARY KEY (second, unit)
  ) WITHOUT ROWID;
`;

/** A release that does not know these tables passes them over, so they need no new format. `score-tables.ts` fills them. */
const scoreTables = (schema: 'main' | 'temp'): string => `
  CREATE TABLE ${schema}.scores (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, json TEXT NOT NULL);
  CREATE TABLE ${schema}.findings (
    id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, last_time INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL
  );
  CREATE TABLE ${schema}.aircraft (time INTEGER NOT NULL, exercise INTEGER, json TEXT NOT NULL);
  CREATE INDEX ${schema}.aircraft_by_time ON aircraft (time);
`;

const DISK_ERRORS = /SQLITE_(FULL|IOERR|CANTOPEN|READONLY)|disk is full|disk I\/O error/;
const SIGNS_OF_DAMAGE = /SQLITE_(CORRUPT|NOTADB)|malformed|no such table/;

export const EMPTY = 'it is empty';

/** The run's packet files may well be sound. */
export class DamagedDatabase extends InputError {
  constructor(
    path: string,
    readonly damage: string,
  ) {
    super(
      `${path}: the run's database is damaged (${damage}). check and decode still read the packets, and "check RUN --run NEW" makes a sound folder of them`,
    );
  }
}

export type Parameter = string | number | Buffer | null;

/** Its binary for each platform is an optional package, which `--omit=optional` leaves out along with `cap`. */
function loadDriver(): typeof Database {
  try {
    return createRequire(import.meta.url)('libsql') as typeof Database;
  } catch (error) {
    throw new InputError(
      `SQLite cannot be loaded (${messageOf(error).split('\n')[0]}); install jverdict again without --omit=optional`,
    );
  }
}

/** Trouble with the disk is the user's to mend; any other error is ours. */
function onDisk<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const text = `${errorCode(error)} ${messageOf(error)}`;
    if (SIGNS_OF_DAMAGE.test(text) || error instanceof SyntaxError) throw new DamagedDatabase(path, messageOf(error));
    throw DISK_ERRORS.test(text) ? new InputError(`${path}: ${messageOf(error)}`) : error;
  }
}

/**
 * A database with a write-ahead log, as `kill -9` leaves it, opens only where files can be made beside it. A reader
 * that may not make any reads a copy.
 */
function connect(path: string, access: 'read' | 'write'): Database.Database {
  const Connection = loadDriver();
  const open = (file: string): Database.Database => {
    const connection = new Connection(file);
    connection.exec('PRAGMA busy_timeout = 5000; SELECT count(*) FROM sqlite_master');
    return connection;
  };
  const refusal = (error: unknown): InputError =>
    SIGNS_OF_DAMAGE.test(`${errorCode(error)} ${messageOf(error)}`)
      ? new DamagedDatabase(path, messageOf(error))
      : new InputError(`${path}: cannot be opened as a run's database (${messageOf(error)})`);
  if (access === 'read' && !existsSync(path)) throw new DamagedDatabase(path, 'it is missing');
  try {
    return open(path);
  } catch (error) {
    if (
      access === 'write' ||
      !/readonly|read-only|unable to open|cantopen/i.test(`${errorCode(error)} ${messageOf(error)}`)
    )
      throw refusal(error);
  }
  try {
    const copy = temporaryFolder(DATABASE_FILE);
    for (const suffix of ['', '-wal'].filter((ending) => existsSync(path + ending))) {
      copyFileSync(path + suffix, copy + suffix);
      chmodSync(copy + suffix, 0o600);
    }
    return open(copy);
  } catch (error) {
    throw refusal(error);
  }
}

/** A run's SQLite database, with typed queries whose statements are prepared once. */
export class RunDatabase {
  readonly path: string;
  private readonly connection: Database.Database;
  private readonly statements = new Map<string, Database.Statement<Parameter[]>>();

  constructor(folder: string, access: 'read' | 'write') {
    const path = (this.path = join(folder, DATABASE_FILE));
    this.connection = connect(path, access);
    const version = this.all<{ user_version: number }>('PRAGMA user_version')[0].user_version;
    const isBlank = version === 0 && this.all('SELECT 1 FROM sqlite_master').length === 0;
    if ((version < 1 || version > FORMAT_VERSION) && !(isBlank && access === 'write')) {
      this.connection.close();
      if (version <= FORMAT_VERSION) throw new DamagedDatabase(path, isBlank ? EMPTY : "it is not a run's");
      throw new InputError(
        `${folder}: the run has format version ${version}, but this jverdict reads up to version ${FORMAT_VERSION}; upgrade jverdict`,
      );
    }
    const lacksScores = this.all("SELECT 1 FROM sqlite_master WHERE name = 'scores'").length === 0;
    if (access === 'read') {
      // A reader leaves an older run as it is, and has empty tables of its own for those that the run lacks.
      this.execute('PRAGMA temp_store = MEMORY');
      if (version === 1) this.execute(addedInFormat2('temp'));
      if (lacksScores) this.execute(scoreTables('temp'));
      this.execute('PRAGMA query_only = ON');
      return;
    }
    this.execute('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
    const upgrades = [
      isBlank && FORMAT_1,
      version < FORMAT_VERSION && `${addedInFormat2('main')} PRAGMA user_version = ${FORMAT_VERSION};`,
      lacksScores && scoreTables('main'),
    ].filter(Boolean);
    if (upgrades.length > 0) this.transaction(() => this.execute(upgrades.join('')));
  }

  execute(sql: string): void {
    onDisk(this.path, () => this.connection.exec(sql));
  }

  run(sql: string, ...parameters: Parameter[]): void {
    onDisk(this.path, () => this.prepare(sql).run(...parameters));
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return onDisk(this.path, () => this.prepare(sql).all(...parameters) as Row[]);
  }

  /**
   * Rows as arrays, by way of one JSON text. The driver builds each row as an object of its own, which takes several
   * times as long.
   */
  rows<Row extends unknown[]>(columns: string, from: string, ...parameters: Parameter[]): Row[] {
    const [{ json }] = this.all<{ json: string }>(
      `SELECT json_group_array(json_array(${columns})) AS json FROM (SELECT * FROM ${from})`,
      ...parameters,
    );
    return JSON.parse(json) as Row[];
  }

  meta<T>(key: string): T | undefined {
    const row = this.all<{ json: string }>('SELECT json FROM meta WHERE key = ?', key).at(0);
    return row && this.parse<T>(row.json);
  }

  /** SQLite does not notice damage within a text. */
  parse<T>(json: string): T {
    return onDisk(this.path, () => JSON.parse(json) as T);
  }

  checkPages(): void {
    const [{ quick_check: found }] = this.all<{ quick_check: string }>('PRAGMA main.quick_check(1)');
    if (found !== 'ok') throw new DamagedDatabase(this.path, found.split('\n').at(-1) ?? found);
  }

  setMeta(key: string, value: unknown): void {
    this.run('INSERT OR REPLACE INTO meta VALUES (?, ?)', key, JSON.stringify(value));
  }

  transaction(work: () => void): void {
    this.execute('BEGIN IMMEDIATE');
    try {
      work();
      this.execute('COMMIT');
    } catch (error) {
      // A full disk rolls the transaction back by itself, and leaves its statements unusable.
      this.statements.clear();
      if (this.connection.inTransaction) this.execute('ROLLBACK');
      throw error;
    }
  }

  /** Folds the write-ahead log into the database, so that the folder can be copied or read where it cannot be written. */
  settle(): void {
    this.execute('PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE)');
    try {
      this.execute('PRAGMA journal_mode = DELETE');
    } catch (error) {
      // Another process is reading; the log stays, and is empty.
      rethrowUnless(error, 'SQLITE_BUSY', 'SQLITE_LOCKED');
    }
  }

  close(): void {
    this.statements.clear();
    this.connection.close();
  }

  private prepare(sql: string): Database.Statement<Parameter[]> {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.connection.prepare<Parameter[]>(sql)));
    return statement;
  }
}

/** Takes a lock that the system releases when this process ends, however it ends. Undefined when another has it. */
export function takeLock(path: string): (() => void) | undefined {
  const lock = new (loadDriver())(path);
  try {
    lock.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (/locked|busy/i.test(messageOf(error))) return undefined;
    throw error;
  }
  return () => {
    lock.exec('ROLLBACK');
    lock.close();
  };
}
