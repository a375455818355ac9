import { mkdirSync } from 'node:fs';
import type { LabSetup } from '../../base/lab-setup.js';
import { onFile } from '../../base/text-file.js';
import type { RecordingOptions } from '../../jobs/recording.js';
import type { Recorder } from '../../jobs/result-collector.js';
import { influxOptions } from './influx.js';
import { load } from './on-demand.js';
import type { Config } from './options.js';
import { storeOptions } from './store.js';
import { refuseAsReport } from '../../base/output-file.js';

/** Undefined unless a run folder, a report, evidence or an export is asked for. */
export async function recorderOf(config: Config, setup: LabSetup): Promise<Recorder | undefined> {
  const { run: folder, report, evidence } = config;
  if (evidence !== undefined) onFile(evidence, () => mkdirSync(evidence, { recursive: true }));
  refuseAsReport(report);
  const influx = influxOptions(config);
  const afterwards: RecordingOptions['afterwards'] = [];
  if (report !== undefined) afterwards.push(async (reader) => (await load.report()).writeReport(reader, report));
  if (evidence !== undefined)
    afterwards.push(async (reader) => (await load.evidenceFiles()).writeEvidenceFiles(reader, evidence));
  if (influx) afterwards.push(async (reader) => (await load.influxExport()).exportRun(reader, influx));
  if (folder === undefined && afterwards.length === 0) return undefined;
  const options = { folder, store: storeOptions(config, setup), afterwards };
  const { Recording } = await load.recording();
  return (pipeline, contents, isLive) => new Recording(options, pipeline, contents, isLive);
}
