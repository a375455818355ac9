import type { VNode } from 'preact';
import { render } from 'preact-render-to-string';
import type { Verdict } from '../../detectors/verdict/verdict.js';
import { Evidence } from '../views/evidence.js';
import { clockTime, count } from '../views/format.js';
import { Badge, Card, Empty, Table } from '../views/parts.js';
import { STYLE } from '../views/style.js';
import { Coverage, Doubts, Grid, Headline, Provenance, Suspects } from '../views/summary.js';
import type { AnomalyView, CellView, Overview, VerdictPage } from '../views/views.js';

interface ReportContent {
  overview: Overview;
  /** Fails, with their evidence. */
  fails: VerdictPage[];
  /** Verdicts that are only listed: the inconclusive ones, and fails beyond those shown in full. */
  listed: Verdict[];
  /** The first of each kind. */
  anomalies: AnomalyView[];
}

/** One self-contained HTML file, with no script in it. */
export function reportAsHtml(content: ReportContent): string {
  return `<!doctype html>\n${render(<Report {...content} />)}\n`;
}

function Report({ overview, fails, listed, anomalies }: ReportContent): VNode {
  const linkOf = ({ unit, test, source }: CellView): string | undefined => {
    const first = [...fails.map(({ verdict }) => verdict), ...listed].find(
      (one) => one.unit === unit && one.test === test && one.source === source,
    );
    return first && `#verdict-${first.id}`;
  };
  const unlisted = overview.totals.fail + overview.totals.inconclusive - fails.length - listed.length;
  const rows = listed.map(({ id, verdict, unit, test, reason, detail, frames }) => [
    <span id={`verdict-${id}`}>
      <Badge outcome={verdict} />
    </span>,
    <span class="mono">{unit}</span>,
    `${test}: ${reason}`,
    detail,
    frames.join(', '),
  ]);
  const anomalyRows = anomalies.map(({ name, frame, time, detail }) => [
    name,
    count(overview.anomalies[name] ?? 0),
    frame,
    clockTime(time),
    detail,
  ]);
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>{`jverdict report: ${overview.name}`}</title>
        <style dangerouslySetInnerHTML={{ __html: STYLE }} />
      </head>
      <body>
        <main>
          <p class="faint">
            <strong>jverdict report</strong> · {overview.name}
          </p>
          <Headline overview={overview} />
          <Doubts overview={overview} />
          <Card title="Verdicts">
            <Grid overview={overview} linkOf={linkOf} />
          </Card>
          <Suspects overview={overview} />
          {fails.map((page) => (
            <Evidence page={page} />
          ))}
          {rows.length > 0 && (
            <Card
              title={
                listed.some(({ verdict }) => verdict === 'fail')
                  ? 'Further fails, and inconclusive episodes'
                  : 'Inconclusive episodes'
              }
            >
              <Table headings={['Verdict', 'Unit', 'Test', 'Why', 'Frames']} rows={rows} />
              {unlisted > 0 && <Empty>{count(unlisted)} more are in the output of --format json.</Empty>}
            </Card>
          )}
          <Coverage overview={overview} />
          <Card title="Anomalies">
            {anomalyRows.length > 0 ? (
              <Table headings={['Anomaly', '#Count', '#First frame', 'Time', 'The first']} rows={anomalyRows} />
            ) : (
              <p>None: nothing was seen to be damaged or lost.</p>
            )}
          </Card>
          <Provenance overview={overview} />
        </main>
      </body>
    </html>
  );
}
