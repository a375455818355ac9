import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { About, CellView, SeriesRow, SeriesRun, SeriesView } from '../../../dashboards/views/views.js';
import { type AnomalyName, HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { coverRequirements, covers } from '../../../detectors/common/verdict/coverage.js';
import { isClear } from '../../../detectors/common/verdict/standing.js';
import { driverTestOf, type Outcome, worstOf } from '../../../detectors/common/verdict/verdict.js';
import { ownPackage } from '../../base/text-file.js';
import { segmentsOf } from '../store/run-folder.js';
import type { RunReader } from '../store/run-reader.js';
import { verdictPage } from './evidence.js';
import { overviewOf } from './overview.js';
import { conditionOf } from './verdicts.js';

export interface NamedRun {
  name: string;
  reader: RunReader;
  /** False for a capture that has only been judged into a folder for this. */
  isStored: boolean;
}

/** A requirement, or a check that covers none, as one run had it. */
interface Entry {
  id: string;
  text: string;
  /** What it does, as far as the run says. */
  meaning: string;
  isBuiltIn: boolean;
  run: SeriesRun;
  reader: RunReader;
  units: Map<string, { verdict: Outcome; cells: CellView[] }>;
}

/** Several runs as one result. They are taken in the order given, unless one was over before an earlier one began. */
export function seriesOf(given: readonly NamedRun[], about: About): SeriesView {
  const ordered: { run: SeriesRun; reader: RunReader }[] = [];
  for (const one of given) {
    const run = runView(one);
    const later = run.messages > 0 ? ordered.findIndex((other) => other.run.firstTime > run.lastTime) : -1;
    ordered.splice(later < 0 ? ordered.length : later, 0, { run, reader: one.reader });
  }
  const runs = ordered.map(({ run }) => run);
  const byId = new Map<string, Entry[]>();
  for (const entry of ordered.flatMap(({ run, reader }) => entriesOf(run, reader))) {
    const key = `${entry.isBuiltIn} ${entry.id.toLowerCase()}`;
    byId.set(key, [...(byId.get(key) ?? []), entry]);
  }

  const view: SeriesView = {
    about,
    version: ownPackage().version,
    result: 'inconclusive',
    runs,
    requirements: [],
    unexercised: [],
    changed: [],
    open: [],
    accepted: [],
  };
  const drawn = new Set<string>();
  let isEarned = false;
  for (const entries of byId.values()) {
    const { id, text, isBuiltIn } = entries[entries.length - 1];
    const meanings = [...new Set(entries.map(({ meaning }) => meaning))];
    const textOf = (meaning: string) => ({
      text: meaning,
      runs: entries.flatMap((one) => (one.meaning === meaning ? one.run.name : [])),
    });
    if (meanings.length > 1) view.changed.push({ id, texts: meanings.map(textOf) });
    const units = [...new Set(entries.flatMap((entry) => [...entry.units.keys()]))].sort();
    if (units.length === 0) view.unexercised.push({ id, text, isBuiltIn });
    for (const unit of units) {
      const deciding = decidingOf(entries, unit);
      const { verdict = 'inconclusive', cells = [] } = deciding?.units.get(unit) ?? {};
      const failing = cells.filter((cell) => cell.verdict === 'fail');
      const row: SeriesRow = {
        ...{ id, unit, verdict, text, decidedIn: deciding?.run.name },
        runs: Object.fromEntries(
          runs.map((run) => [
            run.name,
            worstOf(entries.flatMap((entry) => (entry.run === run && entry.units.get(unit)?.verdict) || [])) ?? null,
          ]),
        ),
        accepted: (verdict === 'fail' && failing.every(isClear)) || undefined,
        changed: meanings.length > 1 || undefined,
      };
      view.requirements.push(row);
      isEarned ||= isRowClear(row) && deciding?.run.result !== 'inconclusive';
      for (const cell of deciding ? failing : []) {
        const key = JSON.stringify([deciding?.run.name, unit, cell.test, cell.source]);
        if (deciding && drawn.size < drawn.add(key).size) addFails(view, deciding, cell);
      }
    }
  }
  const hasFailed = view.requirements.some((row) => row.verdict === 'fail' && !row.accepted);
  return { ...view, result: hasFailed ? 'fail' : isEarned ? 'pass' : 'inconclusive' };
}

/** The latest run that decided it. But a test's fail stands until a later run has decided that very test. */
function decidingOf(entries: readonly Entry[], unit: string): Entry | undefined {
  const decided = entries.filter(({ units }) => (units.get(unit)?.verdict ?? 'inconclusive') !== 'inconclusive');
  const cellsOf = ({ units }: Entry): CellView[] => units.get(unit)?.cells ?? [];
  const hasOpenFail = (entry: Entry, index: number): boolean => {
    const later = decided.slice(index).flatMap((other) => (other.run === entry.run ? [] : cellsOf(other)));
    return cellsOf(entry).some(
      (cell) => !isClear(cell) && cell.verdict === 'fail' && !later.some(({ test }) => test === cell.test),
    );
  };
  return decided.findLast(hasOpenFail) ?? decided.at(-1);
}

export function isRowClear({ verdict, accepted }: SeriesRow): boolean {
  return verdict === 'pass' || accepted === true;
}

function runView({ name, reader, isStored }: NamedRun): SeriesRun {
  const overview = overviewOf(reader, false);
  const hash = createHash('sha256');
  for (const file of isStored ? [...segmentsOf(reader.folder).values()].flat().sort() : [])
    hash.update(readFileSync(file));
  return {
    ...overview,
    name,
    version: reader.description.version,
    packetsSha256: isStored ? hash.digest('hex') : undefined,
    missed: Number.isFinite(reader.missed) ? reader.missed : null,
    losses: Object.fromEntries(
      Object.entries(overview.anomalies).filter(([kind]) => HIDES_MESSAGES[kind as AnomalyName]),
    ),
  };
}

function entriesOf(run: SeriesRun, reader: RunReader): Entry[] {
  const { requirements, columns, cells } = run;
  const { requirementFiles = [], ruleSets = [], grammars = [] } = reader.description;
  const isInDoubt = run.doubts.some(({ advisory }) => !advisory);
  const unitsOf = (own: CellView[], verdictOf: (some: CellView[]) => Outcome | null): Entry['units'] =>
    new Map(
      own.map(({ unit }) => {
        const some = own.filter((cell) => cell.unit === unit);
        const verdict = verdictOf(some) ?? 'inconclusive';
        return [unit, { verdict: verdict === 'pass' && isInDoubt ? 'inconclusive' : verdict, cells: some }];
      }),
    );
  const ofRequirements = requirements.map((requirement): Entry => {
    const { id, text, definition = text, tests } = requirement;
    const own = cells.filter((cell) => tests.some((test) => covers(test, cell)));
    const tables = requirementFiles.flatMap((file) => Object.entries(file.tables ?? {}));
    const looked = tables.flatMap(([name, { rows }]) =>
      definition.toLowerCase().includes(`${name}(`) ? ` (table ${name} ${digest(rows.map((row) => row.cells))})` : [],
    );
    const meaning = (definition === text ? text : `${text} ${definition}`) + looked.join('');
    return {
      id,
      text,
      meaning,
      isBuiltIn: false,
      run,
      reader,
      units: unitsOf(own, (some) => coverRequirements([requirement], some)[0].verdict),
    };
  });
  const others = columns.filter(
    (column) => !requirements.some(({ tests }) => tests.some((test) => covers(test, column))),
  );
  // A name may be both a rule and a test, and a capture that has served the one need hold no run of the other.
  const isIdleAudit = ({ test, source }: (typeof columns)[number]): boolean =>
    source === 'audit' &&
    !cells.some((cell) => cell.test === test && cell.source === source) &&
    cells.some((cell) => [cell.test, driverTestOf(cell.test)].includes(test));
  const ofChecks = others
    .filter((column) => !isIdleAudit(column))
    .map(({ test, source, label, rule }): Entry => {
      const own = cells.filter((cell) => cell.test === test && cell.source === source);
      const alike = others.filter((other) => other.source === source);
      const file = (source === 'rules' ? ruleSets : source === 'flow' ? grammars : []).at(
        alike.findIndex((other) => other.test === test),
      );
      const id = source === 'drive' ? `${test} (driven)` : label;
      const meaning = file ? `${rule} (text ${digest(file.text.split(/\r?\n/))})` : rule;
      return {
        id,
        text: rule,
        meaning,
        isBuiltIn: source === 'detector',
        run,
        reader,
        units: unitsOf(own, ([{ verdict }]) => verdict),
      };
    });
  return [...ofRequirements, ...ofChecks];
}

function digest(content: unknown): string {
  return createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 8);
}

function addFails(view: SeriesView, { run, reader }: Entry, { unit, test, source }: CellView): void {
  const [condition, ...values] = conditionOf({ unit, test, source, verdict: 'fail' });
  const [vocabulary, { description }] = [new Vocabulary(reader.dictionary), reader];
  const groups = new Map<string, { count: number }>();
  for (const verdict of reader.eachVerdict(condition, ...values)) {
    const { reason, accepted: why } = verdict;
    const key = JSON.stringify([reason, why]);
    let group = groups.get(key);
    if (!group && why !== undefined)
      group = view.accepted[view.accepted.push({ run: run.name, unit, test, reason, count: 0, why }) - 1];
    group ??=
      view.open[
        view.open.push({ run: run.name, count: 0, page: verdictPage(reader, verdict, vocabulary, description) }) - 1
      ];
    groups.set(key, group);
    group.count += 1;
  }
}
