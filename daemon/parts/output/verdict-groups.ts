import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { labelOf } from '../../base/columns.js';
import { formatTable, grouped, paint } from '../../base/terminal.js';

const FIRST_FEW = 3;

/** The verdicts of one unit in one test for one reason. */
interface Group {
  count: number;
  first: Verdict[];
}

/** Accepted fails are groups of their own. */
export function groupVerdicts(verdicts: Iterable<Verdict>): Group[] {
  const groups = new Map<string, Group>();
  for (const one of verdicts) {
    const key = JSON.stringify([one.unit, one.test, one.source, one.verdict, one.reason, one.accepted]);
    const group = groups.get(key) ?? { count: 0, first: [] };
    groups.set(key, group);
    if (++group.count <= FIRST_FEW) group.first.push(one);
  }
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, group]) => group);
}

export function failsAsText({ count, first }: Group): string {
  const [{ unit, reason, accepted }] = first;
  const title = paint('strong', printable(`unit ${unit}  ${labelOf(first[0])}: ${reason}`));
  const lines = first.flatMap(({ detail, frames, time, exercise, step }) => {
    const where = [
      step !== undefined && `at "${step}"`,
      frames.length > 0 && `frames ${frames.join(', ')}`,
      formatTime(time).replace(/\d{6}Z/, 'Z'),
      exercise !== undefined && `DIS exercise ${exercise}`,
    ];
    return [printable(detail), paint('faint', printable(where.filter(Boolean).join(', ')))];
  });
  if (accepted !== undefined) lines.unshift(paint('inconclusive', `Accepted: ${printable(accepted)}`));
  if (count > first.length) lines.push(`and ${grouped(count - first.length)} more`);
  return `${[`${paint('fail', 'FAIL')}  ${title}${count > 1 ? `  (${grouped(count)} times)` : ''}`, ...lines].join('\n      ')}\n`;
}

/** By test and reason, over all units. The grid has each unit's share. */
export function inconclusiveCounts(groups: readonly Group[]): string {
  const byTest = new Map<string, Map<string | null, number>>();
  for (const { count, first } of groups.filter((group) => group.first[0].verdict === 'inconclusive')) {
    const counts = byTest.get(labelOf(first[0])) ?? new Map<string | null, number>();
    byTest.set(labelOf(first[0]), counts.set(first[0].reason, (counts.get(first[0].reason) ?? 0) + count));
  }
  const rows = [...byTest].map(([test, counts]) => [
    test,
    [...counts]
      .sort((a, b) => b[1] - a[1])
      .map(([reason, count]) => `${grouped(count)} ${reason}`)
      .join(', '),
  ]);
  const style = (cell: string, row: number): string => (row === 0 ? paint('strong', cell) : cell);
  return rows.length > 0 ? formatTable([['inconclusive', 'why'], ...rows], style) : '';
}
