import type { VNode } from 'preact';
import { Accepted, Badge, WORST_FIRST } from './parts.js';
import type { CellView, Overview } from './views.js';

/** More columns than this leave no room for the word in each badge. */
const ROOMY_COLUMNS = 5;

type LinkOf = (cell: CellView) => string | undefined;

/** Units × tests, with whichever are fewer across. `linkOf` gives the address of a cell's evidence, if it has any. */
export function Grid({ overview, linkOf }: { overview: Overview; linkOf: LinkOf }): VNode {
  const { columns, cells } = overview;
  const names = new Map(overview.units.map(({ unit, name }) => [unit, name]));
  const units = [...new Set([...names.keys(), ...cells.map(({ unit }) => unit)])].sort();
  const byKey = new Map(cells.map((cell) => [`${cell.unit}/${cell.source}/${cell.test}`, cell]));
  const unitHeads = units.map((unit) => (
    <>
      <span class="mono">{unit}</span> <span class="faint name">{names.get(unit)}</span>
    </>
  ));
  const testHeads = columns.map(({ label, rule }) => <span title={rule}>{label}</span>);
  const isTurned = columns.length > Math.max(ROOMY_COLUMNS, units.length);
  const [across, down] = isTurned ? [unitHeads, testHeads] : [testHeads, unitHeads];
  const cellAt = (unit: number, test: number): VNode => {
    const column = columns[test];
    const cell = byKey.get(`${units[unit]}/${column.source}/${column.test}`);
    return cell ? (
      <Cell cell={cell} label={column.label} link={linkOf(cell)} />
    ) : (
      <span class="none" title="no episode">
        –
      </span>
    );
  };
  return (
    <div class="scroll">
      <table class={across.length > ROOMY_COLUMNS ? 'grid compact' : 'grid'}>
        <thead>
          <tr>
            <th scope="col">{isTurned ? 'Test' : 'Unit'}</th>
            {across.map((head) => (
              <th scope="col">{head}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {down.map((head, row) => (
            <tr>
              <th scope="row">{head}</th>
              {across.map((_, column) => (
                <td>{isTurned ? cellAt(column, row) : cellAt(row, column)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Cell({ cell, label, link }: { cell: CellView; label: string; link: string | undefined }): VNode {
  // Its standing comes first.
  const outcomes = [...new Set([cell.verdict, ...WORST_FIRST.filter((outcome) => cell[outcome] > 0)])];
  const badges = [
    ...outcomes.map((outcome) => <Badge outcome={outcome} count={cell[outcome] || undefined} />),
    cell.accepted > 0 && <Accepted count={cell.accepted} />,
  ];
  const description = `unit ${cell.unit}, ${label}: ${outcomes.map((outcome) => `${cell[outcome]} ${outcome}`).join(', ')}`;
  return link ? (
    <a class="cell" href={link} aria-label={description} title={description}>
      {badges}
    </a>
  ) : (
    <span class="cell" title={description}>
      {badges}
    </span>
  );
}
