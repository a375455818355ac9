import { describe, expect, test } from 'vitest';
import { decodeText } from '../../../decoders/common/encoding.js';
import { Gauge } from '../../../decoders/text/dictionary/gauge.js';
import { parseDictionary, parseStoredDictionary } from '../../../decoders/text/dictionary/parse.js';
import { compileFilter } from '../../../decoders/text/expression/filter.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { wordsIn, writeBits } from '../../../decoders/wire/jseries/words.js';

const HEADER = 'message,word,field,start,bits,type,scale,offset,none,values,when,legal,char_bits,shift\n';
const own = (...rows) => parseDictionary(HEADER + rows.join('\n'));
/** A J3.2 of two words, with these [word, start, bits, value]. */
function message(...values) {
  const bytes = Buffer.from(`0c05${'00'.repeat(8)}02${'00'.repeat(9)}`, 'hex');
  for (const [word, start, bits, value] of values) writeBits(bytes, word * 10, start, bits, value);
  return { ...wordsIn(bytes), unit: 1, sites: [] };
}

describe('a spreadsheet as people write it', () => {
  const TEXT = `Interface control document, rev. C

Msg Type,Word,"Field
Name",Start Bit,End Bit,Length (bits),Data Type,Resolution,Units,No Statement,Role,Remarks
J3.2,Initial,"Track Number, Reference",13,31,19,Track Number,,,,tn,as sent
,,Spare,32,33,2,,,,,,
,,Spare,34,35,2,Unsigned,,,,,
,J3.2E0,Ground Speed,2,13,12,Unsigned Integer,1/2^1,Knots,0xFFF,speed,
,,2nd Value (%),14,21,8,Two's complement,,,-128,,
`;
  const dictionary = parseDictionary(TEXT, 'icd.csv');
  const sent = message([0, 13, 19, 0o3000], [1, 2, 12, 800], [1, 14, 8, 128]);

  test('is read under its own names, and serves the detectors through its roles', () => {
    expect(dictionary.decode(sent)).toEqual({
      'track_number,_reference': '03000',
      ground_speed: 400,
      '2nd_value_(%)': null,
    });
    expect(new Gauge(dictionary.layout(J3_2), 'speed').read(sent)).toBeCloseTo(205.78, 2);
    expect(dictionary.warnings).toEqual([
      'icd.csv: row 5: this and any other row without a message or a word continues the row above it',
    ]);
  });

  test.each([
    'tn == 03000',
    'track_number_reference == 03000',
    '`Track Number, Reference` == 03000',
    '"Track Number, Reference" == 03000',
    'speed == ground_speed and `2nd Value (%)` == null',
  ])('%s', (text) => {
    expect([sent, message()].map(compileFilter(text, dictionary))).toEqual([true, false]);
  });

  test('a name is suggested in a form that parses', () => {
    expect(() => compileFilter('track_number_ref == 1', dictionary)).toThrow('did you mean "track_number_reference"');
  });

  test.each([
    ['Remarks', 'Scaling Law', 'row 3: the column "Scaling Law" is not read'],
    [',tn,', ',tnn,', 'unknown role "tnn"; did you mean "tn"?'],
  ])('%s as %s is warned of', (from, to, warning) => {
    expect(parseDictionary(TEXT.replace(from, to)).warnings.join()).toContain(warning);
  });

  test.each([
    ['13,31', '13,32', 'row 4: track_number,_reference has 19 bits from bit 13, so it ends at bit 31, not 32'],
    ['Length (bits)', 'Length (bytes)', 'lacks the column bits'],
    ['Remarks', 'Width', 'the column "bits" appears twice, as "Length (bits)" and "Width"'],
    ['speed,', 'tn,', 'row 7: tn is also in row 4'],
  ])('%s as %s is refused', (from, to, error) => {
    expect(() => parseDictionary(TEXT.replace(from, to))).toThrow(error);
  });

  test('one that a run folder holds opens, though its own column is now called like one of ours', () => {
    const source = 'message,word,field,start,bits,type,legal\nJ3.2,I,tn,13,19,track,cleared for release';
    expect(parseStoredDictionary({ source, name: 'old' }).decode(sent)).toEqual({ tn: '03000' });
  });
});

describe('kinds of field', () => {
  test.each([
    [['J3.2,I,x,13,12,octal'], [[0, 13, 12, 0o0750]], '0750'],
    [['J3.2,I,x,13,12,octal,,,7777'], [[0, 13, 12, 0o7777]], null],
    [
      ['J3.2,E0,x,2,68,hex'],
      [
        [1, 2, 4, 1],
        [1, 66, 4, 15],
      ],
      'F0000000000000001',
    ],
    [
      ['J3.2,E0,x,2,64,uint'],
      [
        [1, 2, 4, 1],
        [1, 62, 4, 8],
      ],
      '8000000000000001',
    ],
    [
      ['J3.2,I,x,13,56,text,,,,,,,7', 'J3.2,E0,x,2,14,text,,,,,,,,56'],
      [[0, 13, 7, 65], ...[1, 2, 3, 4, 5, 6, 7].map((at) => [0, 13 + 7 * at, 7, 45]), [1, 2, 7, 90], [1, 9, 7, 32]],
      'A-------Z',
    ],
    [
      ['J3.2,I,x,13,10,text,,,,0..25=A..Z|26=space,,,5'],
      [
        [0, 13, 5, 2],
        [0, 18, 5, 25],
      ],
      'CZ',
    ],
  ])('%j', (rows, bits, x) => {
    const [dictionary, sent] = [own(...rows), message(...bits)];
    expect(dictionary.decode(sent)).toEqual({ x });
    expect(dictionary.encode(J3_2, { x }, message())).toEqual(sent.bytes);
  });

  test('codes compare in their own digits', () => {
    const dictionary = own('J3.2,I,code,13,12,octal', 'J3.2,I,key,25,12,hex');
    const holds = (text) => compileFilter(text, dictionary)(message([0, 13, 12, 0o7700], [0, 25, 12, 0x1e3]));
    expect(['code == 7700', 'code > 777', 'key == 0x1e3', 'key == 1E3', 'key == 3E8'].map(holds)).toEqual([
      true,
      true,
      true,
      true,
      false,
    ]);
  });

  test('a name may stand for a range', () => {
    const dictionary = own(
      'J3.2,I,size,13,4,enum,,,,0=none|1..9=some|10-15=many',
      'J3.2,I,count,20,4,uint,,,,,size=some',
    );
    const sent = message([0, 13, 4, 7], [0, 20, 4, 3]);
    expect(dictionary.decode(sent)).toEqual({ size: 'some', count: 3 });
    expect(
      ['size == some', 'size == 7', 'size != many', 'size == 1'].map((text) => compileFilter(text, dictionary)(sent)),
    ).toEqual([true, true, true, false]);
  });

  test('legal values of a signed field may run across zero', () => {
    const [field] = own('J3.2,I,x,13,8,int,,,-128,,,-90..90|100').layout(J3_2).fields;
    expect([166, 165, 90, 91, 100, 128].map((raw) => field.isIllegal(raw))).toEqual([
      false,
      true,
      false,
      true,
      false,
      false,
    ]);
  });

  test.each([
    [50, 50],
    [100, 100],
    [254, 1640],
    [255, null],
  ])('a piecewise scale reads %d as %s, and writes it back', (raw, range) => {
    const dictionary = own(
      'J3.2,I,range,13,8,uint,1,0,,,range=0..99',
      'J3.2,I,range,13,8,uint,10,-900,255,,range=100..254',
    );
    expect(dictionary.decode(message([0, 13, 8, raw]))).toEqual({ range });
    expect(dictionary.encode(J3_2, { range }, message())).toEqual(message([0, 13, 8, raw]).bytes);
  });

  test.each([
    [
      ['J3.2,I,x,13,8,uint,,,,,x=0..99', 'J3.2,I,x,13,8,uint,2,,,,x=99..255'],
      'row 3: x is also in row 2, and both can apply',
    ],
    [['J3.2,I,x,13,8,uint,,,,,,0..256'], '256 does not fit the 8 bits of x'],
    [['J3.2,I,x,13,8,uint,,,,,,9..1'], 'runs backwards'],
    [['J3.2,I,x,13,12,text'], 'no whole number of characters'],
    [['J3.2,E0,x,2,60,int'], 'give it the type hex'],
  ])('%j is refused', (rows, error) => {
    expect(() => own(...rows)).toThrow(error);
  });
});

describe('encodings', () => {
  const read = (bytes, codePage?) => {
    const guesses = [];
    return [decodeText(bytes, { codePage, onGuess: (guess) => guesses.push(guess) }), guesses.join()];
  };

  test('one stray byte does not garble UTF-8', () => {
    expect(read(Buffer.concat([Buffer.from('Höhe\n5'), Buffer.from([0xb0])]))).toEqual([
      'Höhe\n5°',
      expect.stringContaining('the first in line 2'),
    ]);
  });

  test('a code page is guessed aloud, or named', () => {
    const bytes = Buffer.from([0xca, 0xf3, 0xf0, 0xf1]);
    expect([read(bytes), read(bytes, 'windows-1251')]).toEqual([
      ['Êóðñ', expect.stringContaining('--encoding')],
      ['Курс', ''],
    ]);
  });
});
