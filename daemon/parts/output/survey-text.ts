import { surveyTables, surveyWarnings } from '../../../dashboards/views/survey-tables.js';
import type { SurveyView } from '../../../dashboards/views/views.js';
import { printable } from '../../../decoders/common/encoding.js';
import { formatTable, paint, plural } from '../../base/terminal.js';

export function surveyAsText(survey: SurveyView): string {
  const { packets, messages, units, next } = survey;
  const tables = surveyTables(survey).map(({ title, headings, rows }) => {
    const table = [headings.map((heading) => heading.replace('#', '').toLowerCase()), ...rows];
    return `${paint('strong', title)}\n${formatTable(table, (cell, row) => (row === 0 ? paint('faint', cell) : cell))}`;
  });
  return [
    `${plural(packets, 'packet')}, with ${plural(messages, 'message')} from ${plural(units.length, 'unit')}.\n`,
    ...tables,
    ...surveyWarnings(survey).map((warning) => `${paint('inconclusive', 'DOUBT')}  ${printable(warning)}\n`),
    `${paint('strong', 'Next.')} ${next.split('\n').map(printable).join('\n')}\n`,
  ].join('\n');
}
