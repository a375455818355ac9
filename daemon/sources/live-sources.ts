import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import { at } from '../../decoders/common/input-error.js';
import { optional } from '../config/config.js';
import type { Config } from '../config/options.js';
import type { Log } from '../process/log.js';
import { CaptureProcess } from './capture-process.js';
import { interfaceTool, listenTool } from './capture-tools.js';
import { openInputs } from './inputs.js';
import type { LiveMerge } from './live-merge.js';
import { parseSpeed, Replay } from './replay.js';

const NATS_PORT = '4222';

export interface LiveSource {
  /** Resolves once no packet can be missed. */
  start(): Promise<void>;
  /** Resolves once all that was captured has been delivered. */
  stop(): Promise<void>;
  /** Why it is not capturing, while that is so. */
  readonly problem?: string | undefined;
  /** For a source that has an end. */
  readonly finished?: Promise<void>;
}

export interface SourcePlan {
  names: string[];
  /** Whether times are those of the present, rather than of a recording. */
  isLive: boolean;
  /** `sites` is given to every packet. */
  open(merge: LiveMerge, log: Log, sites?: readonly string[]): LiveSource[];
}

/** Checks the sources that the options name, without starting any. */
export function planSources(config: Config, captures: readonly string[]): SourcePlan {
  const tools = [
    ...(config.interface ?? []).map((name) => interfaceTool(name, filterOf(config), config.capture)),
    ...(config.listen ?? []).map((url) => at('--listen', () => listenTool(url, config.link ? undefined : config.bind))),
  ];
  const inputs = captures.length > 0 ? openInputs(captures) : undefined;
  const speed = optional(config, 'speed', parseSpeed) ?? 1;
  const isLive = tools.length > 0 || !inputs || config.link !== undefined;
  return {
    names: [...tools.map(({ label }) => label), ...captures],
    isLive,
    open(merge, log, sites) {
      const feeder = (name: string) => {
        const feed = merge.open(name);
        const deliver = (records: CaptureRecord[]): void => {
          if (sites) for (const record of records) if (record.kind === 'packet') record.sites = sites;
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

/** Our own traffic to NATS and to browsers carries captured packets. Capturing it would count them again, without end. */
function filterOf({ bpf, to, from, http }: Config): string {
  const servers = [to, from]
    .flatMap((urls) => urls?.split(',') ?? [])
    .map((url) => /:(\d+)\/?$/.exec(url)?.[1] ?? NATS_PORT);
  const ports = [...servers, /(\d+)\/?$/.exec(http ?? '')?.[1] ?? '0'].filter((port) => port !== '0');
  // Ours come first, since a "vlan" in the user's filter shifts all that follows it.
  return [...ports.map((port) => `not tcp port ${port}`), ...(bpf ? [`(${bpf})`] : [])].join(' and ');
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
