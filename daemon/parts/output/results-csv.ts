import { formatTime } from '../../../decoders/common/time.js';
import { type Requirement, coverRequirements, covers } from '../../../detectors/common/verdict/coverage.js';
import type { Standing } from '../../../detectors/common/verdict/standing.js';
import { type Verdict, worstOf } from '../../../detectors/common/verdict/verdict.js';
import { type Column, labelOf } from '../../base/columns.js';
import { csvLine } from './csv.js';
import type { Results } from './results.js';

type MatrixSource = Pick<Results, 'columns' | 'units' | 'standings' | 'checks'> & {
  verdicts: Iterable<Verdict>;
  requirements?: Requirement[];
};

/** One unit's standing in one test, with the first verdict that shows it. */
type Cell = Standing & { example: Verdict | undefined };

export function* verdictsAsCsv(verdicts: Iterable<Verdict>): Generator<string> {
  yield 'time,unit,test,verdict,reason,tracks,frames,detail,accepted,source,step,requirements,exercise\n';
  for (const one of verdicts) {
    const { time, unit, test, verdict, reason, tracks, frames, detail, accepted = '', source, step = '' } = one;
    const about = [formatTime(time), unit, test, verdict, reason, tracks.join(' '), frames.join(' '), detail];
    yield csvLine([...about, accepted, source, step, one.requirements?.join(' ') ?? '', one.exercise ?? '']);
  }
}

/** A row for each requirement and unit. A test that covers no requirement stands for its own rule. */
export function* matrixAsCsv(source: MatrixSource): Generator<string> {
  const { columns, units, requirements = [], checks } = source;
  const cells = cellsOf(source);
  const isCovering = (column: Column, { tests }: Requirement): boolean => tests.some((test) => covers(test, column));
  const rules = columns.filter((column) => !requirements.some((requirement) => isCovering(column, requirement)));
  const everyUnit = [...new Set([...units, ...cells.map(({ unit }) => unit)])].sort();
  const byUnit = everyUnit.map((unit) => ({ unit, own: cells.filter((cell) => cell.unit === unit) }));

  yield 'requirement,text,unit,verdict,pass,fail,inconclusive,accepted,checked,tests,frames,evidence\n';
  for (const requirement of requirements) {
    for (const { unit, own } of byUnit.length > 0 ? byUnit : [{ unit: '', own: [] }]) {
      const some = own.filter((cell) => isCovering(cell, requirement));
      const ownChecks = checks?.filter((check) => check.unit === unit);
      const [{ verdict, checked, tests }] = coverRequirements([requirement], some, ownChecks);
      const lack = checked !== undefined ? 'not exercised' : tests.length === 0 ? 'not covered' : 'not run';
      const covering = checked === undefined ? tests.map(({ test }) => test).join(' ') : '';
      yield rowOf([requirement.id, requirement.text, unit, verdict ?? lack], some, [checked ?? '', covering]);
    }
  }
  for (const column of rules) {
    for (const { unit, own } of byUnit) {
      const some = own.filter(({ test, source }) => test === column.test && source === column.source);
      yield rowOf([labelOf(column), column.rule, unit, some.at(0)?.verdict ?? 'not exercised'], some, [
        '',
        column.test,
      ]);
    }
  }
}

function rowOf(about: string[], cells: Cell[], more: (string | number)[]): string {
  const counts = (['pass', 'fail', 'inconclusive', 'accepted'] as const).map((key) =>
    cells.reduce((sum, cell) => sum + cell[key], 0),
  );
  const worst = worstOf(cells.map(({ verdict }) => verdict));
  const example = cells.find(({ verdict }) => verdict === worst)?.example;
  return csvLine([...about, ...counts, ...more, example?.frames.join(' ') ?? '', example?.detail ?? '']);
}

function cellsOf({ verdicts, standings }: MatrixSource): Cell[] {
  const keyOf = ({ unit, source, test, verdict }: Standing | Verdict): string => `${unit}/${source}/${test}/${verdict}`;
  const firsts = new Map<string, Verdict>();
  for (const verdict of verdicts) if (!firsts.has(keyOf(verdict))) firsts.set(keyOf(verdict), verdict);
  return standings.all.map((standing) => ({ ...standing, example: firsts.get(keyOf(standing)) }));
}
