import { oneOf } from '../../common/input-error.js';
import { isUnit, unitSymbol } from '../../common/unit-names.js';
import type { Columns } from '../document/header.js';
import { FIELD_TYPES, type FieldType } from './field.js';

/** The names by which the detectors know fields, and with those the ones that settings and shipped tests use. */
export const DETECTOR_ROLES = [
  'tn',
  'quality',
  'simulated',
  'latitude',
  'longitude',
  'course',
  'speed',
  'action',
  'retained_tn',
  'dropped_tn',
];
export const ROLES = [...DETECTOR_ROLES, 'altitude', 'identity'];

/** What people call each column, without punctuation or anything in brackets. */
const HEADINGS: Record<string, RegExp> = {
  message: /^(j ?(series )?)?(message|msg)( (type|id|number|no|label))?$|^j ?(series|number)$/,
  word: /^(j )?word( (type|id|number|no|format))?$/,
  field: /^((data )?(field|element|item)( name)?|name)$/,
  start:
    /^(start(ing)?( bit)?( (position|pos|no|number))?|(first|low|lowest|from) bit|bit (start|offset|position|pos))$/,
  end: /^((end|last|stop|high|highest|to) bit|bit end)$/,
  bits: /^((number of|no of|no|num) )?bits$|^((bit|field) )?(length|len|width|size)( (in )?bits)?$|^bit count$/,
  type: /^((data|field|value) ?)?type$/,
  scale: /^(scale|scaling)( factor)?$|^(resolution|lsb (value|weight))$/,
  offset: /^(value )?offset$|^bias$/,
  unit: /^units?( of measure(ment)?)?$|^uom$/,
  none: /^(none|no ?statement|ns|null)( (value|code))?$/,
  values: /^(enum(erat(ed|ion))? |coded )?values$|^(value list|enumerations?)$/,
  when: /^((applies|only) )?when$|^condition$/,
  legal: /^legal( raw)?( (values?|ranges?))?$/,
  char_bits: /^(char(acter)? bits|bits per char(acter)?)$/,
};

const TYPE_WORDS: Record<string, FieldType | undefined> = {
  unsigned: 'uint',
  'unsigned int': 'uint',
  'unsigned integer': 'uint',
  signed: 'int',
  'signed int': 'int',
  'signed integer': 'int',
  "two's complement": 'int',
  'twos complement': 'int',
  "2's complement": 'int',
  boolean: 'bool',
  flag: 'bool',
  enumerated: 'enum',
  enumeration: 'enum',
  'track number': 'track',
  constant: 'const',
  hexadecimal: 'hex',
  string: 'text',
  ascii: 'text',
  reserved: 'spare',
  unused: 'spare',
};

/** The columns that a dictionary of the first release could have. */
export const FIRST_COLUMNS: Columns = {
  required: ['message', 'word', 'field', 'start', 'bits', 'type'],
  optional: ['scale', 'offset', 'unit', 'none', 'values', 'shift', 'when'],
  isExact: true,
};

export const COLUMNS: Columns = {
  required: FIRST_COLUMNS.required,
  optional: [...FIRST_COLUMNS.optional, 'role', 'legal', 'char_bits', 'end'],
  synonyms: HEADINGS,
  emptyMeans: { message: 'the same as above', word: 'the same as above' },
  unitOf(column, remark) {
    // A length in bytes, or bits counted from the top or from 1, would misplace every field.
    if (['start', 'end', 'bits', 'char_bits'].includes(column))
      return /byte|octet|msb|\b1\b/.test(remark) ? undefined : '';
    return ['scale', 'offset'].includes(column) && isUnit(remark) && !/^bits?$/.test(remark) ? unitSymbol(remark) : '';
  },
};

export function parseFieldType(text: string): FieldType {
  const words = text.toLowerCase().replace('’', "'");
  return (Object.hasOwn(TYPE_WORDS, words) ? TYPE_WORDS[words] : undefined) ?? oneOf('type', text, FIELD_TYPES);
}

/** Field names match in any letter case, and a space in one is written `_` in filters and tests. */
export function fieldName(text: string): string {
  return text.trim().toLowerCase().replace(/\s+/g, '_');
}

/** A name without its punctuation, as one word of an expression. */
export function plainName(name: string): string {
  return name.replace(/[^\p{L}\p{N}.]+/gu, '_').replace(/^[_.]+|[_.]+$/g, '');
}

/** Whether an expression takes `name` for a name, rather than for a number or a word of its own. */
export function isPlainName(name: string): boolean {
  return /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name) && !['and', 'or', 'not', 'in', 'true', 'false', 'null'].includes(name);
}
