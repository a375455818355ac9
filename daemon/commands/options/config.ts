import { parseEncoding } from '../../../decoders/common/encoding.js';
import { at } from '../../../decoders/common/input-error.js';
import { parseSettings, settingName } from '../../../detectors/common/settings/settings.js';
import { useCodePage } from '../../base/text-file.js';
import { load } from './on-demand.js';
import type { Config, Options } from './options.js';
import { assignments, optional } from './values.js';

/** The flags, laid over the config file that they name. */
export async function loadConfig(flags: Options): Promise<Config> {
  useCodePage(optional(flags, 'encoding', parseEncoding));
  const file = flags.config ? (await load.configFile()).readConfigFile(flags.config) : undefined;
  useCodePage(optional({ ...file, ...flags }, 'encoding', parseEncoding));
  const settings = { ...file?.settings };
  for (const [name, text] of assignments('--set', flags.set)) settings[at('--set', () => settingName(name))] = text;
  at('--set', () => parseSettings(settings));
  const exercise = optional(flags, 'disExercise', (text) => parseSettings({ dis_exercise: text }).dis_exercise);
  if (exercise !== undefined) settings.dis_exercise = String(exercise);
  const gate = optional(flags, 'gate', (text) => parseSettings({ truth_gate: text }) && text);
  if (gate !== undefined) settings.truth_gate = gate;
  const param = [...(file?.param ?? []), ...(flags.param ?? [])];
  return { links: {}, secrets: {}, ...file, ...flags, settings, param };
}
