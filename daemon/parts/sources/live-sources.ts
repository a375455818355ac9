import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Log } from '../../base/log.js';
import { CaptureProcess } from './capture-process.js';
import type { CaptureTool } from './capture-tools.js';
import { openInputs } from './inputs.js';
import type { LiveMerge } from './live-merge.js';
import type { LiveSource } from './live-source.js';
import { Replay } from './replay.js';

export interface SourcePlan {
  names: string[];
  /** Whether times are those of the present, rather than of a recording. */
  isLive: boolean;
  /** `sites` is given to every packet. */
  open(merge: LiveMerge, log: Log, sites?: readonly string[]): LiveSource[];
}

interface SourceOptions {
  tools: CaptureTool[];
  /** Files to replay, and at how many times their own pace. */
  captures: readonly string[];
  speed: number;
  /** A link's packets have the times of the present, as a tool's have. */
  hasLink: boolean;
}

export function planSources({ tools, captures, speed, hasLink }: SourceOptions): SourcePlan {
  const inputs = captures.length > 0 ? openInputs(captures) : undefined;
  const isLive = tools.length > 0 || !inputs || hasLink;
  return {
    names: [...tools.map(({ label }) => label), ...captures],
    isLive,
    open(merge, log, sites) {
      const feeder = (name: string) => {
        const tap = merge.feeds.length;
        const feed = merge.open(name);
        const deliver = (records: CaptureRecord[]): void => {
          for (const record of records) {
            if (record.kind !== 'packet') continue;
            record.sites = sites ?? record.sites;
            if (name !== 'replay') record.tap = tap;
          }
          feed.add(records);
          merge.release();
        };
        return { feed, deliver };
      };
      const sources: LiveSource[] = tools.map((tool) => new CaptureProcess(tool, feeder(tool.label).deliver, log));
      if (!inputs) return sources;
      const { feed, deliver } = feeder('replay');
      return [
        ...sources,
        new Replay(inputs.batches, { speed, restamped: isLive, onEnd: () => (feed.holdsBack = false) }, deliver),
      ];
    },
  };
}

export async function startAll(sources: readonly LiveSource[]): Promise<void> {
  const failure = (await Promise.allSettled(sources.map((source) => source.start()))).find(
    ({ status }) => status === 'rejected',
  );
  if (failure?.status === 'rejected') throw failure.reason;
}

export async function stopAll(sources: readonly LiveSource[], merge: LiveMerge): Promise<void> {
  await Promise.all(sources.map((source) => source.stop()));
  for (const feed of merge.feeds) feed.holdsBack = false;
  merge.release();
}
