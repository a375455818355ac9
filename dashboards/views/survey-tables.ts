import type { FieldFacts } from '../../detectors/measure/field-survey.js';
import type { UnitFacts } from '../../detectors/measure/unit-survey.js';
import { count } from './format.js';
import type { SurveyView } from './views.js';

/** A heading that starts with `#` is that of a column of numbers. */
interface SurveyTable {
  title: string;
  headings: string[];
  rows: string[][];
}

/** A survey as tables of text, for the terminal and the console alike. Empty ones are left out. */
export function surveyTables({ units, types: names, other, anomalies }: SurveyView): SurveyTable[] {
  const counted = (counts: Record<string, number>): string[][] =>
    Object.entries(counts).map(([kind, number]) => [kind, count(number)]);
  const types = Object.keys(names);
  const across = units.map(({ unit }) => `#${unit}`);
  return [
    {
      title: 'Units',
      headings: ['Unit', 'Name', 'From', 'Transport', 'First heard', 'Last heard', '#Messages', '#Per second', '#Lost'],
      rows: units.map(unitRow),
    },
    {
      title: 'Messages',
      headings: ['Type', 'Layout', ...across],
      rows: types.map((type) => [
        `${type} ${names[type]}`,
        layoutOf(type, units),
        ...units.map((unit) => (unit.types[type] ? count(unit.types[type]) : '-')),
      ]),
    },
    {
      title: 'Usual intervals',
      headings: ['Between', ...across],
      rows: types.flatMap((type) => intervalRows(type, units)),
    },
    {
      title: 'Participation groups',
      headings: ['Unit', 'Messages'],
      rows: units
        .filter(({ messages }) => messages > 0)
        .map(({ unit, npgs }) => [
          unit,
          counted(npgs)
            .map(([npg, number]) => `NPG ${npg}: ${number}`)
            .join('   '),
        ]),
    },
    {
      title: 'Fields',
      headings: ['Type', 'Field', 'Unit', 'Values', '#No statement', '#Illegal'],
      rows: fieldRows(units, types),
    },
    { title: 'Other traffic', headings: ['Kind', '#Packets'], rows: counted(other) },
    { title: 'Anomalies', headings: ['Anomaly', '#Count'], rows: counted(anomalies) },
  ].filter(({ rows }) => rows.length > 0);
}

/** What looks wrong, a sentence each. */
export function surveyWarnings({ units, doubts }: SurveyView): string[] {
  const clashes = units.filter(({ clash }) => clash.length > 0);
  return [
    ...clashes.map(
      ({ unit, clash }) => `Unit number ${unit} is used by ${clash.length} senders: ${clash.join(' and ')}.`,
    ),
    ...new Set(doubts.map(({ detail }) => detail)),
  ];
}

function unitRow({
  unit,
  name,
  addresses,
  transports,
  exercises,
  first,
  last,
  messages,
  perSecond,
  lost,
  lossPercent,
}: UnitFacts): string[] {
  const dis = `DIS exercise ${exercises.join(', ')}`;
  return [
    unit,
    name || '-',
    addresses.slice(0, 3).join(' ') + (addresses.length > 3 ? ' …' : ''),
    transports.map((transport) => (transport === 'dis' ? dis : transport.toUpperCase())).join(', '),
    first.slice(0, 19).replace('T', ' '),
    last.slice(last.startsWith(first.slice(0, 10)) ? 11 : 0, 19).replace('T', ' '),
    count(messages),
    perSecond.toFixed(1),
    lossPercent === null ? 'unknown' : `${count(lost)} (${lossPercent.toFixed(1)}%)`,
  ];
}

function layoutOf(type: string, units: UnitFacts[]): string {
  const [all, unread] = (['types', 'unread'] as const).map((key) =>
    units.reduce((sum, unit) => sum + (unit[key][type] ?? 0), 0),
  );
  return unread === 0 ? 'fits' : unread === all ? 'none' : `${count(unread)} do not fit`;
}

function intervalRows(type: string, units: UnitFacts[]): string[][] {
  const row = (title: string, key: 'intervals' | 'trackIntervals'): string[][] =>
    units.some((unit) => type in unit[key])
      ? [[title, ...units.map((unit) => (type in unit[key] ? `${Number(unit[key][type].toPrecision(3))} s` : '-'))]]
      : [];
  return [...row(`two ${type}s`, 'intervals'), ...row(`two ${type}s of one track`, 'trackIntervals')];
}

/** The units of one field stand together, so that an odd one shows. */
function fieldRows(units: UnitFacts[], types: string[]): string[][] {
  const all = units.flatMap(({ unit, fields }) => fields.map((facts) => ({ unit, facts })));
  const order = [...new Set(all.map(({ facts }) => `${facts.type} ${facts.field}`))];
  const placeOf = ({ type, field }: FieldFacts): number => order.indexOf(`${type} ${field}`);
  all.sort((a, b) => types.indexOf(a.facts.type) - types.indexOf(b.facts.type) || placeOf(a.facts) - placeOf(b.facts));
  return all.map(({ unit, facts }) => {
    const share = (part: number): string =>
      part === 0 ? '-' : `${count(part)} (${((100 * part) / facts.count).toFixed(1)}%)`;
    return [facts.type, facts.field, unit, valuesOf(facts), share(facts.noStatement), share(facts.illegal)];
  });
}

function valuesOf({ values, min, max, measure }: FieldFacts): string {
  const shown = (value: unknown): string =>
    String(typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value);
  if (values?.length === 0) return '-';
  if (!values && min === undefined) return 'many';
  const isMeasured = values && values.length > 2 && measure !== '';
  return `${(isMeasured ? undefined : values)?.map(shown).join(', ') ?? `${shown(min)} to ${shown(max)}`} ${measure}`.trimEnd();
}
