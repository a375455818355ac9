import {
  describeBracket,
  describeSpread,
  flagsOf,
  LIMIT_WORDS,
  NOT_REQUIRED,
} from '../../../dashboards/views/limit-words.js';
import { LIMITS, type UnitLimits } from '../../../detectors/measure/limits/measurements.js';
import { formatTable, paint } from '../../base/terminal.js';

export function limitsAsText(units: readonly (UnitLimits & { settings: Record<string, string> })[]): string {
  const tables = units.map((limits) => {
    const { unit, response, update, slot, stale } = limits;
    const rows = [
      [`unit ${unit}`, 'measured', 'episodes'],
      ...LIMITS.map((limit) => [
        LIMIT_WORDS[limit].title,
        describeBracket(limit, limits[limit]),
        String(limits[limit]?.samples ?? ''),
      ]),
      ['response', describeSpread(response), String(response?.samples ?? '')],
      ['update', describeSpread(update), String(update?.samples ?? '')],
      ...(slot ? [['time slots', `every ${Number(slot.toPrecision(2))} s`, '']] : []),
      ...(stale ? [['stale reports', `up to about ${Math.round(stale)} s old`, '']] : []),
    ];
    return formatTable(rows, (cell, row, column) =>
      row === 0 ? paint(column === 0 ? 'strong' : 'faint', cell) : cell,
    );
  });
  const flags = units.flatMap(({ unit, settings }) =>
    flagsOf(settings) ? `  unit ${unit}:  ${flagsOf(settings)}\n` : [],
  );
  return [
    ...tables,
    ...(flags.length > 0 ? [`${NOT_REQUIRED} These settings would describe it:\n${flags.join('')}`] : []),
  ].join('\n');
}
