import type { LimitDot, LimitsView } from '../../../dashboards/views/views.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { formatTrack } from '../../../decoders/wire/jseries/numbers.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import type { Observation } from '../../../detectors/measure/limits/bracket.js';
import { measuringInto } from '../../../detectors/measure/limits/limit-watcher.js';
import { Measurements } from '../../../detectors/measure/limits/measurements.js';
import { settingsFor } from '../../../detectors/measure/limits/settings-for.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { Pipeline } from '../../base/pipeline.js';
import type { Batches } from '../sources/capture-file.js';
import { readRunFolder } from '../sources/inputs.js';
import type { RunReader } from '../store/run-reader.js';

/** What is measured in passing, for a view or a hint, reads no more than this. */
export const PACKETS_IN_PASSING = 200_000;
const DOTS_SHOWN = 200;

export async function measure(
  batches: Batches,
  setup: LabSetup,
  mostPackets = Infinity,
): Promise<{ measurements: Measurements; pipeline: Pipeline }> {
  const measurements = new Measurements();
  const pipeline = new Pipeline({ ...setup, detectors: [measuringInto(measurements)] });
  for await (const batch of batches) {
    for (const record of batch) pipeline.push(record);
    if (pipeline.decoder.packets >= mostPackets) break;
  }
  pipeline.end();
  return { measurements, pipeline };
}

/** That of a live run reads only its latest packet files. */
export async function limitsOfRun(
  { folder, dictionary, description }: RunReader,
  isLive: boolean,
): Promise<LimitsView> {
  const settings = parseSettings(description.settings);
  const batches = readRunFolder(folder, (files) => files.slice(isLive ? -2 : 0));
  const { measurements, pipeline } = await measure(batches, { dictionary, settings }, PACKETS_IN_PASSING);
  const { window, decorrelation_factor, quality_margin, response } = settings;
  const { packets } = pipeline.decoder;
  return {
    set: { window, decorrelation_distance: decorrelation_factor * window, quality_margin, response: response / SECOND },
    cutAt: packets >= PACKETS_IN_PASSING ? packets : undefined,
    units: measurements.units.map(({ limits, observations, responses }) => ({
      ...limits,
      settings: settingsFor(limits, settings),
      dots: {
        window: dotsOf(observations.window),
        decorrelation_distance: dotsOf(observations.decorrelation_distance),
        quality_margin: dotsOf(observations.quality_margin),
      },
      responses: thinned(responses.latest),
    })),
  };
}

function dotsOf(observations: readonly Observation[]): LimitDot[] {
  return thinned(observations.toSorted((a, b) => a.value - b.value)).map(({ value, margin, tracks, ...rest }) => ({
    ...rest,
    value: Math.round(value),
    margin: Math.round(margin),
    tracks: tracks.map(formatTrack),
  }));
}

/** Evenly, with both ends. */
function thinned<T>(sorted: readonly T[]): T[] {
  if (sorted.length <= DOTS_SHOWN) return [...sorted];
  return Array.from(
    { length: DOTS_SHOWN },
    (_, index) => sorted[Math.round((index * (sorted.length - 1)) / (DOTS_SHOWN - 1))],
  );
}
