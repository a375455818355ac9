import type { VNode } from 'preact';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { Coverage } from '../views/coverage.js';
import { Evidence } from '../views/evidence.js';
import { clockTime, count } from '../views/format.js';
import { Grid } from '../views/grid.js';
import { Groups } from '../views/groups.js';
import { Limits } from '../views/limits.js';
import { Card, Empty, Table } from '../views/parts.js';
import { ScoreCards } from '../views/score.js';
import { Doubts, Headline, KnownFails, Provenance, Suspects } from '../views/summary.js';
import { Timeline } from '../views/timeline.js';
import type {
  AnomalyView,
  CellView,
  LimitsView,
  Overview,
  ScoreView,
  TimelineView,
  VerdictGroup,
  VerdictPage,
} from '../views/views.js';
import { pageAsHtml } from './page.js';

/** With more groups of fails than this, none has its first one unfolded. */
const MOST_UNFOLDED = 4;

export interface ReportedGroup extends VerdictGroup {
  /** The first few fails, with their evidence. */
  pages: VerdictPage[];
  /** Verdicts beyond the first few. There may be more still. */
  rest: Verdict[];
}

interface ReportContent {
  overview: Overview;
  timeline: TimelineView;
  /** Of the fails and the inconclusive verdicts. */
  groups: ReportedGroup[];
  score: ScoreView;
  limits?: LimitsView;
  /** The first of each kind. */
  anomalies: AnomalyView[];
}

export function reportAsHtml(content: ReportContent): string {
  return pageAsHtml('report', content.overview.name, <Report {...content} />);
}

export function scoreAsHtml(subject: string, score: ScoreView): string {
  return pageAsHtml('score', subject, <ScoreCards score={score} />);
}

function Report({ overview, timeline, groups, score, limits, anomalies }: ReportContent): VNode {
  const [fails, undecided] = (['fail', 'inconclusive'] as const).map((outcome) =>
    groups.filter(({ verdict }) => verdict === outcome),
  );
  const drawn = new Set(fails.flatMap(({ pages }) => pages.map(({ verdict }) => verdict.id)));
  const linkOf = ({ id }: Verdict): string | undefined => (drawn.has(id) ? `#verdict-${id}` : undefined);
  const linkOfCell = ({ unit, test, source }: CellView): string | undefined => {
    const group = groups.find((one) => one.unit === unit && one.test === test && one.source === source);
    return group && (linkOf(group.first[0]) ?? '#inconclusive');
  };
  const more = (group: ReportedGroup): VNode => <Rest group={group} isUnfolded={fails.length <= MOST_UNFOLDED} />;
  return (
    <>
      <Headline overview={overview} />
      <Doubts overview={overview} />
      <Card title="Verdicts">
        <Grid overview={overview} linkOf={linkOfCell} />
      </Card>
      {timeline.lanes.length > 0 && (
        <Card title="Timeline">
          <Timeline timeline={timeline} />
        </Card>
      )}
      <Suspects overview={overview} />
      <KnownFails overview={overview} />
      {fails.length > 0 && (
        <Card title="Fails">
          <Groups groups={fails} linkOf={linkOf} more={more} />
        </Card>
      )}
      {undecided.length > 0 && (
        <Card title="Inconclusive episodes">
          <details open={undecided.length <= MOST_UNFOLDED}>
            <summary>{count(overview.totals.inconclusive)} episodes, by unit, test and reason</summary>
            <div id="inconclusive">
              <Groups groups={undecided} linkOf={linkOf} more={more} />
            </div>
          </details>
        </Card>
      )}
      {score.series.length > 0 && <ScoreCards score={score} />}
      {limits?.units.some(({ response }) => response) && <Limits limits={limits} />}
      <Coverage overview={overview} />
      <Anomalies anomalies={anomalies} counts={overview.anomalies} />
      <Provenance overview={overview} />
    </>
  );
}

function Rest({ group, isUnfolded }: { group: ReportedGroup; isUnfolded: boolean }): VNode {
  const { pages, first, rest } = group;
  const unlisted = group.count - first.length - rest.length;
  const rows = [...first, ...rest].map(({ time, detail, frames }) => [
    <span class="mono">{clockTime(time)}</span>,
    <span class="prose">{detail}</span>,
    frames.join(', '),
  ]);
  return (
    <>
      {pages.map((page, index) => (
        <details open={isUnfolded && index === 0}>
          <summary>Evidence at {clockTime(page.verdict.time)}</summary>
          <Evidence page={page} />
        </details>
      ))}
      {group.count > pages.length && (
        <details>
          <summary>{group.count > 1 ? `All ${count(group.count)}, with their frames` : 'Its frames'}</summary>
          <Table headings={['Time', 'What happened', 'Frames']} rows={rows} />
          {unlisted > 0 && <Empty>{count(unlisted)} more are in the output of --format csv.</Empty>}
        </details>
      )}
    </>
  );
}

function Anomalies({ anomalies, counts }: { anomalies: AnomalyView[]; counts: Overview['anomalies'] }): VNode {
  const rows = anomalies.map(({ name, frame, time, detail }) => [
    <span class="nowrap">{name}</span>,
    count(counts[name] ?? 0),
    frame,
    clockTime(time),
    <span class="prose">{detail}</span>,
  ]);
  return (
    <Card title="Anomalies">
      {rows.length > 0 ? (
        <Table headings={['Anomaly', '#Count', '#First frame', 'Time', 'The first']} rows={rows} />
      ) : (
        <p>None: nothing was seen to be damaged or lost.</p>
      )}
    </Card>
  );
}
