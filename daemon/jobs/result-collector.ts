import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { clashesAmong, coverRequirements } from '../../detectors/common/verdict/coverage.js';
import { Standings } from '../../detectors/common/verdict/standing.js';
import { isPartial } from '../base/excerpt-hint.js';
import type { Pipeline } from '../base/pipeline.js';
import { VerdictLog } from '../base/verdict-log.js';
import type { Results } from '../parts/output/results.js';
import type { Asked } from '../parts/output/strict.js';
import type { RunContents } from '../parts/store/run-description.js';
import type { Recording } from './recording.js';

export type Recorder = (pipeline: Pipeline, contents: RunContents, isLive: boolean) => Recording;

/** What a `check` or a `drive` has come to. */
export interface Judged {
  results: Results;
  asked: Asked;
  /** Advice on why little or nothing could be read. */
  hints: string[];
  /** Closes the run folder, and writes the report and to InfluxDB. */
  save: () => Promise<void>;
}

/** Gathers a pipeline's verdicts, and where asked records its run. */
export class ResultCollector {
  readonly recording: Recording | undefined;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly contents: RunContents,
    { recorder, isLive }: { recorder: Recorder | undefined; isLive: boolean },
    private readonly log = new VerdictLog(),
  ) {
    pipeline.acceptances = contents.acceptances;
    this.recording = recorder?.(pipeline, contents, isLive);
    pipeline.verdicts.subscribe((verdict) => this.log.add(verdict));
  }

  /** `units` are those that could have had a verdict. */
  end(units: readonly number[], asked: Asked): Judged {
    const { pipeline, contents } = this;
    const verdicts = this.log;
    const checks = contents.checker?.checks();
    const { suspects, doubts, missed } = pipeline.judge;
    const standings = new Standings(verdicts.counts, {
      suspects,
      doubts,
      missed,
      isPartial: isPartial(pipeline.excerpt),
    });
    const results = {
      packets: pipeline.decoder.packets,
      foreignPackets: pipeline.decoder.foreignPackets,
      tally: pipeline.tally,
      columns: contents.columns,
      units: units.map(formatUnit),
      verdicts,
      standings,
      missed,
      suspects,
      doubts,
      requirements: contents.requirements && coverRequirements(contents.requirements, standings.all, checks),
      checks,
      acceptances: contents.acceptances?.standing,
      rules: contents.procedures?.length ? contents.procedures.map((procedure) => procedure.coverage()) : undefined,
      flows: contents.flows.length > 0 ? contents.flows.map((flow) => flow.coverage()) : undefined,
    };
    return {
      results,
      asked,
      hints: [
        ...clashesAmong(contents.requirements),
        ...pipeline.hints,
        ...pipeline.doubtWarnings.values(),
        ...(contents.acceptances?.warnings ?? []),
      ],
      save: async () => this.recording?.end(),
    };
  }
}
