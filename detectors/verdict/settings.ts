import { at, InputError, oneOf } from '../../decoders/text/input-error.js';
import { formatDuration, parseDistance, parseDuration, parseNumber, SECOND } from '../../decoders/text/quantity.js';

/** Times are in microseconds and distances in metres. The defaults are this project's, not a standard's. */
export interface Settings {
  window: number;
  altitude_window: number;
  response: number;
  track_timeout: number;
  warm_up: number;
  crossing: number;
  quality_margin: number;
  decorrelation_factor: number;
  timing_tolerance: number;
  position_tolerance: number;
  contact_timeout: number;
  start_timeout: number;
}

export type SettingName = keyof Settings;
type Kind = 'distance' | 'time' | 'number';

const TABLE: Record<SettingName, [kind: Kind, initial: number]> = {
  window: ['distance', 1000],
  altitude_window: ['distance', Infinity],
  response: ['time', 5 * SECOND],
  track_timeout: ['time', 60 * SECOND],
  warm_up: ['time', 30 * SECOND],
  crossing: ['time', SECOND],
  quality_margin: ['number', 2],
  decorrelation_factor: ['number', 1.5],
  timing_tolerance: ['time', SECOND / 2],
  position_tolerance: ['distance', 100],
  contact_timeout: ['time', 5 * SECOND],
  start_timeout: ['time', 60 * SECOND],
};

const MAY_BE_ZERO: SettingName[] = ['warm_up', 'crossing', 'quality_margin', 'contact_timeout'];
const PARSERS = { distance: parseDistance, time: parseDuration, number: parseNumber };

export const SETTING_NAMES = Object.keys(TABLE) as SettingName[];

/**
 * The default settings, changed by text such as a user writes.
 *
 * @example parseSettings({ window: '2km', response: '500ms' })
 */
export function parseSettings(changes: Readonly<Record<string, string>> = {}): Settings {
  const settings = {} as Settings;
  for (const name of SETTING_NAMES) settings[name] = TABLE[name][1];
  for (const [key, text] of Object.entries(changes)) {
    const name = settingName(key);
    settings[name] = at(name, () => parseSetting(name, text));
  }
  return settings;
}

export function settingName(text: string): SettingName {
  return oneOf('setting', text.replaceAll('-', '_'), SETTING_NAMES);
}

function parseSetting(name: SettingName, text: string): number {
  if (name === 'altitude_window' && text.trim().toLowerCase() === 'off') return Infinity;
  const value = PARSERS[TABLE[name][0]](text);
  const mayBeZero = MAY_BE_ZERO.includes(name);
  if (value < 0 || (value === 0 && !mayBeZero))
    throw new InputError(`"${text}" is not ${mayBeZero ? 'zero or more' : 'above zero'}`);
  return value;
}

/** The settings as text that `parseSettings` reads back. */
export function formatSettings(settings: Settings): Record<SettingName, string> {
  const format = (name: SettingName): string => {
    const value = settings[name];
    if (value === Infinity) return 'off';
    return { distance: `${value} m`, time: formatDuration(value), number: String(value) }[TABLE[name][0]];
  };
  return Object.fromEntries(SETTING_NAMES.map((name) => [name, format(name)])) as Record<SettingName, string>;
}

/** A setting as expressions see it: in metres or seconds. */
export function settingValue(settings: Settings, name: SettingName): number {
  return TABLE[name][0] === 'time' ? settings[name] / SECOND : settings[name];
}
