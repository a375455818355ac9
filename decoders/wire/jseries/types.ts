import { InputError } from '../../common/input-error.js';

/** A message type as one number: label × 8 + sublabel. */
export type TypeCode = number;

export const J2_2: TypeCode = 2 * 8 + 2;
export const J3_2: TypeCode = 3 * 8 + 2;
export const J7_0: TypeCode = 7 * 8;
export const J7_1: TypeCode = 7 * 8 + 1;
export const J7_2: TypeCode = 7 * 8 + 2;
export const J31_7: TypeCode = 31 * 8 + 7;

/** By label: the group, and the public name of each sublabel from 0, as Wireshark lists them. */
const NAMES: Record<number, [group: string, names: string]> = {
  0: [
    'Network Management',
    'Initial Entry|Test|Network Time Update|Time Slot Assignment|Radio Relay Control|Repromulgation Relay|' +
      'Communication Control|Time Slot Reallocation',
  ],
  1: [
    'Network Management',
    'Connectivity Interrogation|Connectivity Status|Route Establishment|Acknowledgment|Communication Status|' +
      'Net Control Initialization|Needline Participation Group Assignment',
  ],
  2: [
    'Precise Participant Location and Identification',
    'Indirect Interface Unit PPLI||Air PPLI|Surface PPLI|Subsurface PPLI|Land Point PPLI|Land Track PPLI',
  ],
  3: [
    'Surveillance',
    'Reference Point|Emergency Point|Air Track|Surface Track|Subsurface Track|Land Point or Track|Space Track|' +
      'Electronic Warfare Product Information',
  ],
  5: ['Anti-submarine Warfare', '||||Acoustic Bearing and Range'],
  6: ['Intelligence', 'Amplification'],
  7: [
    'Information Management',
    'Track Management|Data Update Request|Correlation|Pointer|Track Identifier|IFF/SIF Management|' +
      'Filter Management|Association',
  ],
  8: ['Information Management', 'Unit Designator|Mission Correlator Change'],
  9: ['Weapons Coordination and Management', 'Command'],
  10: ['Weapons Coordination and Management', '||Engagement Status|Handover||Controlling Unit Report|Pairing'],
  11: ['Weapons Coordination and Management', 'From the Weapon|To the Weapon|Weapon Coordination'],
  12: [
    'Control',
    'Mission Assignment|Vector|Precision Aircraft Direction|Flight Path|Controlling Unit Change|' +
      'Target/Track Correlation|Target Sorting|Target Bearing',
  ],
  13: [
    'Platform and System Status',
    'Airfield Status||Air Platform and System Status|Surface Platform and System Status|' +
      'Subsurface Platform and System Status|Land Platform and System Status',
  ],
  14: ['Electronic Warfare', 'Parametric Information||Electronic Warfare Control / Coordination'],
  15: ['Threat Warning', 'Threat Warning'],
  16: ['Imagery', 'Imagery'],
  17: ['Weather', 'Weather Over target'],
  28: [
    'National Use',
    'U.S. National 1 (Army)|U.S. National 2 (Navy)|U.S. National 3 (Air Force)|U.S. National 4 (Marine Corps)|' +
      'French National 1|French National 2|U.S. National 5 (NSA)|UK National',
  ],
  29: ['National Use', ''],
  30: ['National Use', ''],
  31: ['Miscellaneous', 'Over-the-Air Rekeying Management|Over-the-Air Rekeying||||||No Statement'],
};

const TYPES = Array.from({ length: 256 }, (_, code) => {
  const [group, names] = NAMES[code >> 3] ?? ['Unassigned', ''];
  return { text: `J${code >> 3}.${code & 7}`, name: names.split('|')[code & 7] || group };
});

export function formatType(code: TypeCode): string {
  return TYPES[code].text;
}

/** The type's public name, or else the name of its label's group. */
export function nameOfType(code: TypeCode): string {
  return TYPES[code].name;
}

export function typeIn(text: string): TypeCode | undefined {
  const match = /^J\s?(\d{1,2})[.,]([0-7])$/i.exec(text.trim());
  return match && Number(match[1]) < 32 ? Number(match[1]) * 8 + Number(match[2]) : undefined;
}

export function parseType(text: string): TypeCode {
  const code = typeIn(text);
  if (code === undefined) throw new InputError(`"${text}" is not a message type from J0.0 to J31.7, such as J3.2`);
  return code;
}

/** J3.x: a report of a track or point. */
export function isSurveillance(code: TypeCode): boolean {
  return code >> 3 === 3;
}

/** J2.x: a unit's report of itself. */
export function isParticipantReport(code: TypeCode): boolean {
  return code >> 3 === 2;
}
