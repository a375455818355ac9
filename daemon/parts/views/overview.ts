import { createHash } from 'node:crypto';
import type { CellView, ColumnView, Overview, Stretch, UnitView } from '../../../dashboards/views/views.js';
import { printable } from '../../../decoders/common/encoding.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { LAB_NOTICE, labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { coverRequirements } from '../../../detectors/common/verdict/coverage.js';
import { type Standing, Standings } from '../../../detectors/common/verdict/standing.js';
import { describeSuspect } from '../../../detectors/common/verdict/wording.js';
import { allColumns, labelOf } from '../../base/columns.js';
import type { RunDescription } from '../store/run-description.js';
import type { RunReader } from '../store/run-reader.js';
import type { CellCount } from '../store/verdict-totals.js';

/** A live unit's rate is that of this many of the run's latest messages. */
const MESSAGES_FOR_RATE = 5000;
const RATE_SPAN = 10 * SECOND;

/** With `stretch`, only its verdicts are counted. */
export function overviewOf(reader: RunReader, isLive: boolean, stretch?: Stretch): Overview {
  const { description, progress } = reader;
  const { name, source } = description.dictionary;
  const counts = reader.totals.cells(stretch);
  const standings = new Standings(counts, reader);
  const { all } = standings;
  const totals = { pass: 0, fail: 0, inconclusive: 0 };
  for (const { verdict, count } of counts) totals[verdict] += count;
  return {
    name: description.name,
    isLive,
    inputs: description.inputs,
    dictionary: {
      name,
      sha256: createHash('sha256').update(source).digest('hex'),
      notice: source === labDictionary().source ? LAB_NOTICE : undefined,
    },
    settings: description.settings,
    packets: progress?.packets ?? 0,
    messages: progress?.messages ?? 0,
    firstTime: progress?.firstTime ?? 0,
    lastTime: progress?.lastTime ?? 0,
    result: standings.result,
    totals,
    accepted: all.reduce((sum, { accepted }) => sum + accepted, 0),
    acceptances: reader.acceptances,
    columns: allColumns(description.columns, counts).map((column) => columnView(description, column)),
    units: unitViews(reader, isLive ? (progress?.lastTime ?? 0) : undefined),
    cells: cellViews(all, counts),
    suspects: reader.suspects.map(({ unit, test, reason, episodes, expected }) => {
      const suspect = { unit, test, reason, episodes, expected };
      return { ...suspect, detail: describeSuspect(suspect) };
    }),
    doubts: reader.doubts,
    requirements: coverRequirements(description.requirements ?? [], all, description.checks),
    flows: description.flows,
    rules: description.rules ?? [],
    anomalies: progress?.anomalies ?? {},
  };
}

export function columnView(
  { columns }: RunDescription,
  { test, source }: Pick<ColumnView, 'test' | 'source'>,
): ColumnView {
  const isShared = source === 'drive' && columns.some((other) => other.test === test && other.source === 'detector');
  const rule = columns.find((column) => column.test === test && column.source === source)?.rule ?? '';
  return { test, source, label: isShared ? `${test} (driven)` : labelOf({ test, source }), rule };
}

function cellViews(standings: Standing[], counts: CellCount[]): CellView[] {
  const latest = new Map<string, number>();
  for (const { unit, source, test, verdict, latest: number } of counts) {
    const key = `${unit}/${source}/${test}/${verdict}`;
    latest.set(key, Math.max(number, latest.get(key) ?? 0));
  }
  return standings.map((standing) => {
    const [worst = 0] = ['fail', 'inconclusive', 'pass'].flatMap(
      (verdict) => latest.get(`${standing.unit}/${standing.source}/${standing.test}/${verdict}`) ?? [],
    );
    return { ...standing, worst };
  });
}

/** With `present`, rates are of the last seconds; otherwise of the time in which each unit was heard. */
function unitViews(reader: RunReader, present: number | undefined): UnitView[] {
  const recent = new Map<number, number>();
  let span = RATE_SPAN;
  if (present !== undefined) {
    const { lastId } = reader.messages;
    const latest = [...reader.messages.each({ ids: [lastId - MESSAGES_FOR_RATE + 1, lastId] })].filter(
      ({ time }) => time > present - RATE_SPAN,
    );
    for (const { unit } of latest) recent.set(unit, (recent.get(unit) ?? 0) + 1);
    if (latest.length === MESSAGES_FOR_RATE) span = Math.max(1, present - Math.min(...latest.map(({ time }) => time)));
  }
  return reader.units().map((row) => {
    const lately = ((recent.get(row.unit) ?? 0) * SECOND) / span;
    const overall = (row.messages * SECOND) / Math.max(SECOND, row.lastTime - row.firstTime);
    return {
      ...row,
      unit: formatUnit(row.unit),
      name: printable(row.name),
      messagesPerSecond: present === undefined ? overall : lately,
    };
  });
}
