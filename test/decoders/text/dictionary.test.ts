import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Gauge } from '../../../decoders/text/dictionary/gauge.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../../decoders/text/dictionary/parse.js';
import { compileFilter } from '../../../decoders/text/expression/filter.js';
import { J3_2, J7_0 } from '../../../decoders/wire/jseries/types.js';
import { wordsIn } from '../../../decoders/wire/jseries/words.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { decodeText } from '../../../decoders/common/encoding.js';
import { decode, udp, words } from '../../support/traffic.js';

const HEADER = 'message,word,field,start,bits,type,scale,offset,unit,none,values,shift,when\n';
const CSV = `${HEADER}J3.2,I,tn,13,19,track,,,,,,,
J3.2,I,Mark,32,4,const,,,,,0xA,,
J3.2,I,latitude,40,8,int,90/1024,,deg,1024,,3,
J3.2,E0,latitude,2,3,uint,,,,,,0,
J3.2,E0,altitude,8,8,uint,2.5,-100,m,255,,,
J3.2,C3,kind,8,2,enum,,,,,0=café|1=bar,,
J7.0,I,action,13,2,enum,,,,,0=drop|1=note,,
J7.0,I,tn,16,19,track,,,,,,,action=drop
J7.0,I,note,16,8,uint,,,,,,,action=1
`;
const dictionary = parseDictionary(CSV);
const typed = (type, bytes) => ({ type, ...wordsIn(bytes) });
const LITERAL = Buffer.from('0c09c0000ac000000000' + '06080000000000000000' + '0d000000000000000000', 'hex');
const FIELDS = { tn: '03000', latitude: -44.912109375, altitude: -80, kind: 'café' };

describe('fields', () => {
  test('are read from and written to literal bytes', () => {
    expect(dictionary.decode(typed(J3_2, LITERAL))).toEqual(FIELDS);
    expect(dictionary.encode(J3_2, FIELDS)).toEqual(LITERAL);
  });

  test('"no statement" is null, and a word that is absent leaves its fields out', () => {
    expect(dictionary.decode(typed(J3_2, dictionary.encode(J3_2, { tn: '1', latitude: null })))).toEqual({
      tn: '00001',
      latitude: null,
      altitude: null,
    });
    expect(dictionary.decode(typed(J3_2, dictionary.encode(J3_2, { tn: '1' })))).toEqual({ tn: '00001' });
  });

  test('"when" chooses between rows', () => {
    expect(dictionary.decode(typed(J7_0, dictionary.encode(J7_0, { tn: '7', action: 'DROP' })))).toEqual({
      action: 'drop',
      tn: '00007',
    });
    expect(dictionary.decode(typed(J7_0, dictionary.encode(J7_0, { note: 7, action: 1 })))).toEqual({
      action: 'note',
      note: 7,
    });
    expect(() => dictionary.encode(J7_0, { note: 7, action: 0 })).toThrow('note applies only for another action');
  });

  test('a message without the const fits no layout', () => {
    expect(labDictionary().decode(typed(J3_2, LITERAL))).toBeNull();
  });

  test('a value out of range is refused, not wrapped', () => {
    expect(() => words('J3.2', { quality: 16 })).toThrow('quality holds 0 to 15, not 16');
  });

  test('a changed copy keeps every other bit', () => {
    fc.assert(
      fc.property(fc.uint8Array({ minLength: 40, maxLength: 40 }), fc.nat(2 ** 19 - 1), (noise, tn) => {
        const original = Buffer.from(noise);
        [0, 2, 1, 1].forEach((format, index) => (original[index * 10] = (original[index * 10] & ~3) | format));
        const expected = Buffer.from(original);
        expected.writeUInt32LE(((original.readUInt32LE(0) & 0x1fff) | (tn << 13)) >>> 0);
        expect(dictionary.encode(J3_2, { tn }, wordsIn(original))).toEqual(expected);
      }),
    );
  });

  test('encode then decode is the identity, for any place and width', () => {
    const fields = fc
      .integer({ min: 1, max: 53 })
      .chain((bits) =>
        fc.tuple(
          fc.constant(bits),
          fc.integer({ min: 2, max: 70 - bits }),
          fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 }),
        ),
      );
    fc.assert(
      fc.property(fields, ([bits, start, value]) => {
        const own = parseDictionary(`${HEADER}J3.2,E1,x,${start},${bits},int`);
        expect(own.decode(typed(J3_2, own.encode(J3_2, { x: value })))).toEqual({ x: value });
      }),
    );
  });

  test.each([
    ['kt', 51.444],
    ['km/h', 27.778],
    ['dm/h', 50.8],
    ['M/S', 100],
  ])('a speed of 100 %s is %f m/s', (unit, expected) => {
    const own = parseDictionary(`${HEADER}J3.2,I,speed,20,8,uint,,,${unit}`);
    expect(new Gauge(own.layout(J3_2), 'speed').read(wordsIn(own.encode(J3_2, { speed: 100 })))).toBeCloseTo(expected);
  });
});

describe('a bad dictionary', () => {
  test.each([
    ['J3.2,I,a,20,4,uint\nJ3.2,I,b,23,4,uint', 'row 3: b overlaps a (row 2) at bit 23 of word I'],
    ['J3.2,I,a,66,5,uint', 'row 2: a ends at bit 70, past bit 69'],
    ['J3.2,I,a,20,4,unit', 'row 2: type: unknown type "unit"'],
    ['J3.2,I,a,12,4,uint', 'row 2: a overlaps the header'],
    ['J3.9,I,a,20,4,uint', 'row 2: message: "J3.9" is not a message type'],
    ['J3.2,X1,a,20,4,uint', 'row 2: word: "X1" is not I'],
    ['J3.2,I,a,20,4,uint,1/0', 'row 2: scale:'],
    ['J3.2,I,a,20,4,uint,"1,000"', 'could be 1000 or 1;'],
    ['J3.2,I,a,20,12,uint,,,,4.000', 'could be 4000 or 4;'],
    ['J3.2,I,a,20,4,uint,"0,5",1.000', 'could be 1000 or 1;'],
    ['J3.2,I,a,20,4,uint,,,,16', 'row 2: 16 does not fit the 4 bits of a'],
    ['J3.2,I,a,20,4,const', 'row 2: the const a needs its value'],
    ['J3.2,I,a,20,4,uint\nJ3.2,E0,a,20,4,uint', 'row 3: a is also in row 2'],
    ['J3.2,I,a,20,4,uint,,,,,,,b=1', 'row 2: unknown field in "when" "b"'],
    ['J3.2,I,a,20,4,uint,,,,,,,a=1', 'row 2: when: a depends on itself'],
  ])('%j is refused', (rows, message) => {
    expect(() => parseDictionary(HEADER + rows, 'mine.csv')).toThrow(message);
  });

  test('names every bad row, and a missing or misspelt column', () => {
    expect(() => parseDictionary(`${HEADER}J3.2,I,a,70,1,uint\n\nJ3.2,I,b,20,0,uint`, 'm.csv')).toThrow(
      /m.csv: row 2: .*\nm.csv: row 4: /,
    );
    expect(() => parseDictionary('message,word,field,start,type\n')).toThrow('the header lacks the column bits');
    expect(() => parseDictionary(CSV.replace('scale', 'scael'))).toThrow('did you mean "scale"?');
  });
});

test.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${CSV}`)],
  ['UTF-16', Buffer.from(`\uFEFF${CSV}`, 'utf16le')],
  ['UTF-16, big-endian and unmarked', Buffer.from(CSV, 'utf16le').swap16()],
  ['a legacy code page', Buffer.from(CSV, 'latin1')],
  ['CRLF', Buffer.from(CSV.replaceAll('\n', '\r\n'))],
  ['semicolons and decimal commas', Buffer.from(CSV.replaceAll(',', ';').replace('2.5', '2,5'))],
  ['tabs', Buffer.from(CSV.replaceAll(',', '\t'))],
  ['another letter case', Buffer.from(CSV.toUpperCase().replace('CAFÉ', 'café'))],
  ['stray spaces', Buffer.from(CSV.replaceAll(',', ' , '))],
  ['empty rows and a title', Buffer.from(`Our layouts, rev. 3\n\n${CSV.replaceAll('\n', '\n,,,\n')}`)],
])('a dictionary saved with %s reads the same', (_, bytes) => {
  expect(parseDictionary(decodeText(bytes)).decode(typed(J3_2, LITERAL))).toEqual(FIELDS);
});

describe('filters', () => {
  const content = [
    words('J3.2', { tn: '03000', quality: 7, latitude: -3.5, identity: 'red' }),
    words('J3.2', { tn: 'AB123', simulated: true }),
    words('J7.0', { tn: '03000', action: 0 }),
    words('J7.2', { retained_tn: '00500', dropped_tn: '03000' }),
  ];
  const { messages } = decode(
    udp(content.map((bytes, sequence) => encodeSimple({ sequence, node: 1, unit: 0o20, words: bytes }))),
  );

  test.each([
    ['type == J3.2 and tn == 03000', [1]],
    ['TYPE = j7.0 || tn = ab123', [2, 3]],
    ['tn == 3000', [1, 3]],
    ['track == 03000', [1, 3, 4]],
    ['not (track == 03000)', [2]],
    ['unit == 20 and frame > 3', [4]],
    ['action == drop and action == 0', [3]],
    ['identity != red', [2]],
    ['quality + 1 >= 2 * 4', [1]],
    ['latitude < -3', [1]],
    ['altitude == null', [1]],
    ['simulated', [2]],
    ['type in (J7.0, J7.2)', [3, 4]],
    ['name == "air track"', [1, 2]],
    ['time >= "2026-09-21T14:13:23Z"', [4]],
  ])('%s', (text, frames) => {
    expect(messages.filter(compileFilter(text, labDictionary())).map(({ frame }) => frame)).toEqual(frames);
  });

  test.each([
    ['qualty == 7', 'unknown name "qualty"; did you mean "quality"?'],
    ['tn == 09000', '"09000" is not a track number'],
    ['action == dorp', 'did you mean "drop"?'],
    ['quality > high', '"high" is not a number'],
    ['tn ==', 'expected a value at the end'],
    ['tn == 1 quality', 'expected an operator at column 9'],
    ['process.exit(1)', 'unknown function'],
    [`${'('.repeat(200)}1${')'.repeat(200)}`, 'nests at most'],
  ])('%s is refused', (text, message) => {
    expect(() => compileFilter(text, labDictionary())).toThrow(message);
  });
});
