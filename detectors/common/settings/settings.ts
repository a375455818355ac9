import { at, InputError, oneOf } from '../../../decoders/common/input-error.js';
import {
  formatDuration,
  parseDistance,
  parseDuration,
  parseInteger,
  parseNumber,
  parseShare,
  SECOND,
} from '../../../decoders/common/quantity.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import type { WireOptions } from '../../../decoders/wire/events/carrier.js';
import { parseCounting } from '../../../decoders/wire/simple/counting.js';
import { parseForces } from './forces.js';

/** Times are in microseconds and distances in metres. The defaults are this project's, not a standard's. */
export interface Settings extends WireOptions {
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
  /** The least doubt about any distance. */
  margin_floor?: number;
  /** How far inside and outside a distance limit the shipped tests hold it, as a share of it. */
  window_tolerance?: number;
  /** The share of messages that a unit may fail to hear. */
  link_loss?: number;
  /** How far a track may lie from an aircraft of the ground truth, and be that aircraft. */
  truth_gate?: number;
  /** How long an aircraft of the ground truth lasts without a new state. */
  entity_timeout?: number;
  /** The force that each value of the field `identity` stands for; see `parseForces`. */
  identity_forces?: string;
  /** What two tracks inside the window must also meet to be a pair, as an expression. */
  correlate_when?: string;
  /** Whether doubts of the dictionary are only told, and change no verdict. */
  trust_dictionary?: boolean;
}

type SettingName = keyof Settings;
/** The settings that are numbers, which expressions know as `$name`. */
type LimitName = Exclude<SettingName, 'correlate_when' | 'identity_forces' | 'trust_dictionary' | keyof WireOptions>;
type Kind = 'distance' | 'time' | 'number' | 'share';

const LIMITS: Record<LimitName, [kind: Kind, initial: number]> = {
  window: ['distance', 1000],
  altitude_window: ['distance', Infinity],
  response: ['time', 5 * SECOND],
  track_timeout: ['time', 60 * SECOND],
  warm_up: ['time', 30 * SECOND],
  crossing: ['time', SECOND],
  quality_margin: ['number', 2],
  decorrelation_factor: ['number', 1.5],
  margin_floor: ['distance', 5],
  window_tolerance: ['share', 0.2],
  link_loss: ['share', 0],
  truth_gate: ['distance', 3000],
  entity_timeout: ['time', 12 * SECOND],
  timing_tolerance: ['time', SECOND / 2],
  position_tolerance: ['distance', 100],
  contact_timeout: ['time', 5 * SECOND],
  start_timeout: ['time', 60 * SECOND],
};

const MAY_BE_ZERO: LimitName[] = [
  'warm_up',
  'crossing',
  'quality_margin',
  'margin_floor',
  'link_loss',
  'contact_timeout',
];
/** These are left out while they are as usual, so that a sensor of an earlier release can read the rest. */
const NEWER: LimitName[] = ['window_tolerance', 'link_loss', 'truth_gate', 'entity_timeout'];
const PARSERS = { distance: parseDistance, time: parseDuration, number: parseNumber, share: parseShare };
const OFF = 'off';
/** The largest value of each. */
const DIS_IDS = { dis_exercise: 0xff, dis_site: 0xffff, dis_application: 0xffff };
const WIRE_NAMES = [
  'sequence_numbers',
  'dis_exercise',
  'dis_site',
  'dis_application',
  'dis_frequency',
  'dis_bandwidth',
] as const;

export const LIMIT_NAMES = Object.keys(LIMITS) as LimitName[];
export const SETTING_NAMES: SettingName[] = [
  ...LIMIT_NAMES,
  'correlate_when',
  'identity_forces',
  'trust_dictionary',
  ...WIRE_NAMES,
];

/**
 * The default settings, changed by text such as a user writes.
 *
 * @example parseSettings({ window: '2km', response: '500ms' })
 */
export function parseSettings(changes: Readonly<Record<string, string>> = {}): Settings {
  const settings = { correlate_when: undefined } as Settings;
  for (const name of LIMIT_NAMES) settings[name] = LIMITS[name][1];
  for (const [key, text] of Object.entries(changes)) {
    const name = settingName(key);
    if (name === 'correlate_when') settings[name] = at(name, () => parseCondition(text));
    else if (name === 'trust_dictionary') settings[name] = at(name, () => parseSwitch(text));
    else if (name === 'identity_forces') settings[name] = at(name, () => parseForces(text)) && text.trim();
    else if (name === 'sequence_numbers') settings[name] = at(name, () => parseCounting(text)) && text.trim();
    else if (name === 'dis_exercise' || name === 'dis_site' || name === 'dis_application')
      settings[name] = at(name, () => parseInteger(text, 0, DIS_IDS[name]));
    else if (name === 'dis_frequency' || name === 'dis_bandwidth') settings[name] = at(name, () => parseHertz(text));
    else settings[name] = at(name, () => parseLimit(name, text));
  }
  return settings;
}

export function settingName(text: string): SettingName {
  return oneOf('setting', text.replaceAll('-', '_'), SETTING_NAMES);
}

function parseCondition(text: string): string | undefined {
  if (text.trim() === '' || isOff(text)) return undefined;
  parseExpression(text);
  return text.trim();
}

function parseSwitch(text: string): boolean {
  return ['true', 'yes', 'on'].includes(oneOf('value', text, ['true', 'false', 'yes', 'no', 'on', OFF]));
}

function parseHertz(text: string): number {
  const [, amount, prefix = ''] = /^(.*?)\s*(?:([kMG]?)Hz)?$/i.exec(text.trim()) ?? [];
  const hertz = Math.round(parseNumber(amount) * 1000 ** ['', 'k', 'm', 'g'].indexOf(prefix.toLowerCase()));
  if (hertz < 0 || hertz > 1e12) throw new InputError(`"${text}" is not from 0 Hz to 1000 GHz`);
  return hertz;
}

function parseLimit(name: LimitName, text: string): number {
  if (name === 'altitude_window' && isOff(text)) return Infinity;
  const value = PARSERS[LIMITS[name][0]](text);
  const mayBeZero = MAY_BE_ZERO.includes(name);
  if (value < 0 || (value === 0 && !mayBeZero))
    throw new InputError(`"${text}" is not ${mayBeZero ? 'zero or more' : 'above zero'}`);
  return value;
}

function isOff(text: string): boolean {
  return text.trim().toLowerCase() === OFF;
}

export function limitOf(settings: Settings, name: LimitName): number {
  return settings[name] ?? LIMITS[name][1];
}

/** The settings as text that `parseSettings` reads back. */
export function formatSettings(settings: Settings): Record<string, string> {
  const format = (name: LimitName): string => {
    const value = limitOf(settings, name);
    if (value === Infinity) return OFF;
    return { distance: `${value} m`, time: formatDuration(value), number: String(value), share: String(value) }[
      LIMITS[name][0]
    ];
  };
  const stated = LIMIT_NAMES.filter((name) => !NEWER.includes(name) || limitOf(settings, name) !== LIMITS[name][1]);
  const limits = Object.fromEntries(stated.map((name) => [name, format(name)]));
  const optional = [...WIRE_NAMES, 'identity_forces' as const].flatMap((name) =>
    settings[name] === undefined ? [] : [[name, String(settings[name])] as const],
  );
  const trust = settings.trust_dictionary && { trust_dictionary: 'true' };
  return { ...limits, ...Object.fromEntries(optional), correlate_when: settings.correlate_when ?? OFF, ...trust };
}

/** The names of the settings that differ between two that `formatSettings` gave, in this release or an earlier one. */
export function differingSettings(one: Record<string, string>, other: Record<string, string>): string[] {
  const defaults = formatSettings(parseSettings());
  return SETTING_NAMES.filter((name) => (one[name] ?? defaults[name]) !== (other[name] ?? defaults[name]));
}

/** The limit that a word such as `$window` names. */
export function limitNamed(word: string): LimitName | undefined {
  return LIMIT_NAMES.find((name) => `$${name}` === word.toLowerCase());
}

/** A setting as expressions see it: in metres or seconds. */
export function settingValue(settings: Settings, name: LimitName): number {
  return limitOf(settings, name) / (LIMITS[name][0] === 'time' ? SECOND : 1);
}
