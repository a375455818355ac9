import type { PictureFinding } from '../../../detectors/measure/score/findings.js';
import type { ScoreSpan } from '../../../detectors/measure/score/score.js';
import { type AircraftRow, Scoring } from '../../../detectors/measure/score/scoring.js';
import type { Pipeline } from '../../base/pipeline.js';
import type { RunDatabase } from './database.js';

/** Of the findings that are still going on, so many are shown. */
const MAX_OPEN_FINDINGS = 500;

/** Scores the picture of a pipeline that has ground truth, and keeps the tables `scores`, `findings` and `aircraft`. */
export class ScoreTables {
  private spans: { span: ScoreSpan; aircraft: AircraftRow[] }[] = [];
  private findings: PictureFinding[] = [];
  private isTableStored = false;
  private readonly scoring = new Scoring({
    onSpan: (span, aircraft) => this.spans.push({ span, aircraft: aircraft() }),
    onFinding: (finding) => this.findings.push(finding),
  });

  constructor(
    private readonly database: RunDatabase,
    private readonly pipeline: Pipeline,
  ) {
    pipeline.judge.observe(this.scoring);
  }

  get pending(): number {
    return this.spans.reduce((sum, { aircraft }) => sum + 1 + aircraft.length, this.findings.length);
  }

  write(): void {
    const { database, spans, findings } = this;
    const { table, tableSpan } = this.pipeline.judge.truthSources;
    if (table && tableSpan && !this.isTableStored)
      database.setMeta('truth', { name: table.name, source: table.source, origin: tableSpan.origin });
    for (const { span, aircraft } of spans) {
      database.run('INSERT INTO scores (time, json) VALUES (?, ?)', span.time, JSON.stringify(span));
      database.run('INSERT INTO aircraft VALUES (?, ?, ?)', span.time, span.exercise ?? null, JSON.stringify(aircraft));
    }
    for (const one of findings)
      database.run(
        'INSERT INTO findings (time, last_time, kind, json) VALUES (?, ?, ?, ?)',
        one.from,
        one.to,
        one.kind,
        JSON.stringify(one),
      );
    if (spans.length + findings.length > 0)
      database.setMeta('openFindings', this.scoring.openFindings.slice(0, MAX_OPEN_FINDINGS));
  }

  committed(): void {
    [this.spans, this.findings] = [[], []];
    this.isTableStored = this.pipeline.judge.truthSources.tableSpan !== undefined;
  }
}
