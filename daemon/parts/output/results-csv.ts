import { formatTime } from '../../../decoders/common/time.js';
import { type Requirement, coverRequirements, covers } from '../../../detectors/models/requirements.js';
import { type Outcome, type Verdict, worstOf } from '../../../detectors/verdict/verdict.js';
import { type Column, labelOf } from '../../base/columns.js';
import { csvLine } from './csv.js';
import type { Results } from './results.js';

type MatrixSource = Pick<Results, 'columns' | 'units' | 'verdicts' | 'checks'> & { requirements?: Requirement[] };

/** One unit's verdicts in one test. */
interface Cell extends Record<Outcome, number> {
  accepted: number;
  /** The first of its worst. */
  example: Verdict;
}

export function* verdictsAsCsv(verdicts: Iterable<Verdict>): Generator<string> {
  yield 'time,unit,test,verdict,reason,tracks,frames,detail,accepted,source,step,requirements,exercise\n';
  for (const one of verdicts) {
    const { time, unit, test, verdict, reason, tracks, frames, detail, accepted = '', source, step = '' } = one;
    const about = [formatTime(time), unit, test, verdict, reason, tracks.join(' '), frames.join(' '), detail];
    yield csvLine([...about, accepted, source, step, one.requirements?.join(' ') ?? '', one.exercise ?? '']);
  }
}

/** A row for each requirement and unit. A test that covers no requirement stands for its own rule. */
export function* matrixAsCsv({ columns, units, verdicts, requirements = [], checks }: MatrixSource): Generator<string> {
  const cells = cellsOf(verdicts);
  const isCovering = (column: Column, { tests }: Requirement): boolean => tests.some((test) => covers(test, column));
  const rules = columns.filter((column) => !requirements.some((requirement) => isCovering(column, requirement)));
  const everyUnit = [...new Set([...units, ...cells.map(({ example }) => example.unit)])].sort();
  const byUnit = everyUnit.map((unit) => ({ unit, own: cells.filter(({ example }) => example.unit === unit) }));

  yield 'requirement,text,unit,verdict,pass,fail,inconclusive,accepted,checked,tests,frames,evidence\n';
  for (const requirement of requirements) {
    for (const { unit, own } of byUnit.length > 0 ? byUnit : [{ unit: '', own: [] }]) {
      const some = own.filter(({ example }) => isCovering(example, requirement));
      const examples = some.map(({ example }) => example);
      const [{ verdict, checked, tests }] = coverRequirements(
        [requirement],
        examples,
        checks?.filter((check) => check.unit === unit),
      );
      const lack = checked !== undefined ? 'not exercised' : tests.length === 0 ? 'not covered' : 'not run';
      const covering = checked === undefined ? tests.map(({ test }) => test).join(' ') : '';
      yield rowOf([requirement.id, requirement.text, unit, verdict ?? lack], some, [checked ?? '', covering]);
    }
  }
  for (const column of rules) {
    for (const { unit, own } of byUnit) {
      const some = own.filter(({ example }) => example.test === column.test && example.source === column.source);
      yield rowOf([labelOf(column), column.rule, unit, some.at(0)?.example.verdict ?? 'not exercised'], some, [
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
  const examples = cells.map(({ example }) => example);
  const worst = worstOf(examples.map(({ verdict }) => verdict));
  const example = examples.find(({ verdict }) => verdict === worst);
  return csvLine([...about, ...counts, ...more, example?.frames.join(' ') ?? '', example?.detail ?? '']);
}

function cellsOf(verdicts: Iterable<Verdict>): Cell[] {
  const cells = new Map<string, Cell>();
  for (const verdict of verdicts) {
    const key = `${verdict.unit}/${verdict.source}/${verdict.test}`;
    const cell = cells.get(key) ?? { pass: 0, fail: 0, inconclusive: 0, accepted: 0, example: verdict };
    cells.set(key, cell);
    cell[verdict.verdict] += 1;
    if (verdict.accepted !== undefined) cell.accepted += 1;
    if (worstOf([cell.example.verdict, verdict.verdict]) !== cell.example.verdict) cell.example = verdict;
  }
  return [...cells.values()];
}
