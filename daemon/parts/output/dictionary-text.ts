import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Field } from '../../../decoders/text/dictionary/field.js';
import type { Layout } from '../../../decoders/text/dictionary/layout.js';
import { formatType, nameOfType } from '../../../decoders/wire/jseries/types.js';
import { DATA_BITS, formatSlot, headerBits } from '../../../decoders/wire/jseries/words.js';
import { PASSIVE_DETECTORS } from '../../../detectors/watch/rules/rules.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { formatTable, paint } from '../../base/terminal.js';

const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const RULER = Array.from({ length: DATA_BITS / 10 }, (_, tens) => String(tens * 10).padEnd(10)).join('');

/** Each layout's bit map and fields, then which detectors the dictionary serves. */
export function dictionaryAsText(dictionary: Dictionary): string {
  const vocabulary = new Vocabulary(dictionary);
  const served = PASSIVE_DETECTORS.map(({ name, needs }) => {
    const lacks = vocabulary.lacks(needs);
    return [name, lacks.length === 0 ? 'served' : `not served: needs ${lacks.join(', ')}`];
  });
  const legend = 'In the maps, = is the word header, . is unused, and + is shared by fields with different "when".\n';
  return [...dictionary.layouts.map(layoutAsText), legend, formatTable(served)].join('\n');
}

function layoutAsText(layout: Layout): string {
  const pieces = layout.all.flatMap((field, index) => {
    return field.pieces.map((piece) => ({ ...piece, field, letter: LETTERS[index % LETTERS.length] }));
  });
  pieces.sort((a, b) => a.slot - b.slot || a.start - b.start);
  const maps = [...new Set(pieces.map(({ slot }) => slot))].map((slot) => {
    const cells = Array.from({ length: DATA_BITS }, (_, bit) => {
      const here = pieces.filter(
        (piece) => piece.slot === slot && bit >= piece.start && bit < piece.start + piece.bits,
      );
      if (bit < headerBits(slot)) return '=';
      return here.length > 1 ? '+' : (here.at(0)?.letter ?? '.');
    });
    return ['', formatSlot(slot), cells.join('')];
  });
  const rows = pieces.map(({ letter, slot, start, bits, shift, field }) => {
    const worth = field.pieces.length > 1 ? `shift ${shift}` : '';
    return [
      '',
      letter,
      field.label,
      `${formatSlot(slot)} ${start}-${start + bits - 1}`,
      field.type,
      [...meaningOf(field), worth].filter(Boolean).join(', '),
    ];
  });
  const title = paint('strong', `${formatType(layout.type)} ${nameOfType(layout.type)}`);
  return `${title}\n${formatTable([['', '', RULER], ...maps])}${formatTable(rows)}`;
}

function meaningOf({ name, label, scale, offset, unit, none, values, legal, required, when }: Field): string[] {
  return [
    name === label ? '' : `role ${name}`,
    [scale === 1 ? '' : `× ${Number(scale.toPrecision(6))}`, offset === 0 ? '' : `+ ${offset}`, unit]
      .filter(Boolean)
      .join(' '),
    none === undefined ? '' : `none ${none}`,
    String(values),
    legal ? `legal ${String(legal)}` : '',
    required === undefined ? '' : `always ${required}`,
    when ? `when ${when.field.label}=${String(when.values)}` : '',
  ];
}
