import { InputError } from '../../common/input-error.js';
import { formatType, nameOfType, parseType } from '../../wire/jseries/types.js';
import { followingWords, type TypedWords, wordsIn } from '../../wire/jseries/words.js';
import type { Dictionary } from './dictionary.js';
import type { Fields } from './layout.js';
import { fieldName } from './names.js';

/** Reads a message as `decode` prints it: `J3.2 Air Track tn=00500 altitude=9000 ft`, or its words in hexadecimal. The name is optional. */
export function parseMessage(text: string, dictionary: Dictionary): TypedWords {
  const [, name = '', tail = ''] = /^\s*(\S*)\s*(.*?)\s*$/s.exec(text) ?? [];
  const type = parseType(name);
  const title = `${nameOfType(type)} `.toLowerCase();
  const rest = `${tail} `.toLowerCase().startsWith(title) ? tail.slice(title.length).trim() : tail;
  const hex = /^(?:\(no layout\)\s*)?((?:[\da-f]{20}\s*)+)$/i.exec(rest)?.[1];
  if (hex === undefined) return wordsIn(dictionary.encode(type, rest ? fieldsIn(rest, type, dictionary) : {}));
  const words = wordsIn(Buffer.from(hex.replace(/\s/g, ''), 'hex'));
  if (words.type !== type || followingWords(words.bytes, 0) !== words.wordCount - 1)
    throw new InputError(`these words are not one whole ${formatType(type)}`);
  return words;
}

function fieldsIn(text: string, type: number, dictionary: Dictionary): Fields {
  const layout = dictionary.require(type);
  // A label may hold spaces, so the known ones are looked for first.
  const labels = layout.names.filter((label) => /\s/.test(label)).map((label) => label.replace(/\W/g, '\\$&'));
  const [stray, ...parts] = text.split(new RegExp(`(?:^|\\s+)(${[...labels, '[^\\s=]+'].join('|')})=`));
  if (stray !== '') throw new InputError(`"${stray}" is not of the form FIELD=VALUE`);
  const fields: Fields = {};
  for (let index = 0; index < parts.length; index += 2) {
    const [given, stated] = [parts[index], parts[index + 1]];
    const [field] = layout.require(layout.named(given).length > 0 ? given : fieldName(given));
    if (field.label in fields) throw new InputError(`${field.label} is given twice`);
    const hasUnit = field.unit !== '' && stated.toLowerCase().endsWith(field.unit.toLowerCase());
    const value = hasUnit && /^[-+\d.]/.test(stated) ? stated.slice(0, -field.unit.length).trim() : stated;
    if (value === '') throw new InputError(`${field.label} has no value`);
    fields[field.label] = /^(none|null)$/i.test(value) && field.values.rawOf(value) === undefined ? null : value;
  }
  return fields;
}
