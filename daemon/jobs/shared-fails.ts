import { statSync } from 'node:fs';
import { flagsOf, NOT_REQUIRED } from '../../dashboards/views/limit-words.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { UnitMeasurements, LIMITS } from '../../detectors/measure/limits/measurements.js';
import { contradicted, settingsFor } from '../../detectors/measure/limits/settings-for.js';
import type { LabSetup } from '../base/lab-setup.js';
import { openInputs } from '../parts/sources/inputs.js';
import { measure, PACKETS_IN_PASSING } from '../parts/views/limits.js';
import type { SharedFails } from '../parts/output/shared-fails.js';

/** Measures the units that fail alike, taken as one system, and says which settings would explain their fails. */
export async function explainSharedFails(
  { units, settings: suspected, lone }: SharedFails,
  paths: string[],
  setup: LabSetup,
  command: string,
): Promise<string> {
  const opening = `${units.length} units fail alike, which`;
  const general = `${opening} another ${suspected.join(' or ')} could explain. To see what they keep to, run\n  ${command}`;
  const canBeReadAgain = paths.every(
    (path) => path !== '-' && (statSync(path).isFile() || statSync(path).isDirectory()),
  );
  if (!canBeReadAgain) return general;
  const { measurements } = await measure(openInputs(paths).batches, setup, PACKETS_IN_PASSING);
  const pooled = new UnitMeasurements(0);
  for (const { observations, responses } of measurements.units.filter(({ unit }) => units.includes(formatUnit(unit)))) {
    for (const limit of LIMITS) for (const observation of observations[limit]) pooled.observe(limit, observation);
    pooled.responses.addAll(responses);
  }
  const { limits } = pooled;
  const wrong = contradicted(limits, setup.settings).filter((name) => !lone.includes(name));
  const flags = Object.entries(settingsFor(limits, setup.settings)).filter(
    ([name, value]) =>
      wrong.includes(name) &&
      !(name === 'decorrelation_factor' && Number(value) === setup.settings.decorrelation_factor),
  );
  if (!wrong.some((name) => suspected.includes(name)) || flags.length === 0) return general;
  return `${opening} ${flagsOf(Object.fromEntries(flags))} would explain. ${NOT_REQUIRED} For each unit's limits, run\n  ${command}`;
}
