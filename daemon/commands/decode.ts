import { InputError } from '../../decoders/common/input-error.js';
import { compileFilter } from '../../decoders/text/expression/filter.js';
import type { TrafficEvent } from '../../decoders/wire/events/events.js';
import { TWIN_SPAN } from '../../decoders/wire/traffic/twins.js';
import { ByteSink } from '../base/byte-sink.js';
import { Pipeline } from '../base/pipeline.js';
import { print, warn } from '../base/terminal.js';
import { LOG_FORMATS } from '../parts/output/message-formats.js';
import { Progress } from '../parts/output/progress.js';
import { openInputs } from '../parts/sources/inputs.js';
import { loadConfig } from './options/config.js';
import { loadSetupFor } from './options/input-setup.js';
import { load } from './options/on-demand.js';
import type { Options } from './options/options.js';
import { optional } from './options/values.js';

const MAX_WARNINGS = 100;

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const { dictionary, settings } = await loadSetupFor(paths, config);
  const filter = optional(config, 'filter', (text) => compileFilter(text, dictionary));
  if (flags.out !== undefined) {
    if (flags.format) throw new InputError('--out writes a pcapng file, so it takes no --format');
    await (await load.cut()).cutExcerpt({ paths, setup: { dictionary, settings }, filter, out: flags.out });
    return 0;
  }
  const progress = new Progress();
  const inputs = openInputs(paths, (_, bytes) => progress.add(bytes.length));
  progress.totalBytes = inputs.totalBytes;
  const sink = new ByteSink();
  const format = LOG_FORMATS[flags.format ?? 'text'](dictionary, sink);
  const pipeline = new Pipeline({ dictionary, settings, detectors: [] });

  let warnings = 0;
  const write = (event: TrafficEvent): void => {
    if (event.kind === 'message') {
      if (!filter || filter(event)) format.write(event);
    } else if (format.writeOther && !filter) format.writeOther(event);
    else if (event.kind === 'anomaly' && warnings++ < MAX_WARNINGS)
      warn(`frame ${event.frame}: ${event.name}: ${event.detail}`);
  };
  // A message from a site waits until no other site can still turn out to have heard it.
  let waiting: TrafficEvent[] = [];
  pipeline.events.subscribe((event) => {
    if (waiting.length > 0 || (event.kind === 'message' && event.sites.length > 0)) waiting.push(event);
    else write(event);
  });
  const flush = async (until: number): Promise<void> => {
    const kept = waiting.findIndex(({ time }) => time > until);
    const due = waiting;
    waiting = kept < 0 ? [] : due.splice(kept);
    due.forEach(write);
    await print(sink.take());
  };

  for await (const batch of inputs.batches) {
    for (const record of batch) pipeline.push(record);
    if (batch.length > 0) await flush(batch[batch.length - 1].time - TWIN_SPAN);
  }
  pipeline.end();
  await flush(Infinity);
  progress.end();

  const { anomalyCounts, messages } = pipeline.tally;
  const counts = Object.entries(anomalyCounts).map(([name, count]) => `${name} ${count}`);
  if (counts.length > 0) warn(`anomalies: ${counts.join(', ')}`);
  pipeline.hints.forEach(warn);
  if (messages === 0) warn(`no J-messages in ${pipeline.decoder.packets} packets`);
  return 0;
}
