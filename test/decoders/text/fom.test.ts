import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { link16Fom } from '../../../daemon/parts/hla/link16-fom.js';
import { InputError, refusalOr } from '../../../decoders/common/input-error.js';
import { decodeValue, encodeValue } from '../../../decoders/text/fom/codec.js';
import { parseFom } from '../../../decoders/text/fom/modules.js';
import { lacksShared, SHARED } from '../../support/environment.js';
import { moduleOf } from '../../support/fom.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const arrayData = (name, dataType, cardinality, encoding) => ({ name, dataType, cardinality, encoding });
const record = (name, fields) => ({
  name,
  field: Object.entries(fields).map(([name, dataType]) => ({ name, dataType })),
});
const fomOf = (dataTypes, year?) => parseFom([{ file: 'lab.xml', text: moduleOf({ dataTypes }, year) }]);

const DATATYPES = {
  basicDataRepresentations: {
    basicData: { name: 'Count24', size: 24, endian: 'Little', encoding: 'unsigned integer' },
  },
  simpleDataTypes: { simpleData: { name: 'Metres', representation: 'HLAfloat32LE' } },
  enumeratedDataTypes: {
    enumeratedData: {
      name: 'Kind',
      representation: 'HLAoctet',
      enumerator: ['A', 'B', 'C', 'D', 'E'].map((name, value) => ({ name, value })),
    },
  },
  arrayDataTypes: {
    arrayData: [
      arrayData('Doubles', 'HLAfloat64BE', 'Dynamic', 'HLAvariableArray'),
      arrayData('Grid', 'HLAinteger16BE', '2,2', 'HLAfixedArray'),
      arrayData('Odds', 'Odd', '[1..2]', 'RPRlengthlessArray'),
      arrayData('Id', 'HLAASCIIchar', 'Dynamic', 'RPRnullTerminatedArray'),
      arrayData('Padding', 'HLAoctet', 'Dynamic', 'RPRpaddingTo64Array'),
      arrayData('Tokens', 'HLAtoken', 'Dynamic', 'HLAvariableArray'),
    ],
  },
  fixedRecordDataTypes: {
    fixedRecordData: [
      record('Mixed', { a: 'HLAoctet', b: 'HLAboolean', c: 'HLAinteger64BE' }),
      record('Odd', { a: 'HLAinteger32BE', b: 'HLAoctet' }),
      record('Padded', { id: 'Id', padding: 'Padding' }),
    ],
  },
  variantRecordDataTypes: {
    variantRecordData: {
      name: 'Choice',
      discriminant: 'kind',
      dataType: 'Kind',
      alternative: [
        { enumerator: '[A..B], D', name: 'small', dataType: 'HLAoctet' },
        { enumerator: 'C', name: 'NA', dataType: 'NA' },
        { enumerator: 'HLAother', name: 'large', dataType: 'HLAinteger32BE' },
      ],
    },
  },
};

const VALUES = [
  ['Count24', 0x010203, '030201'],
  ['Metres', 1, '0000803f'],
  ['Kind', 'C', '02'],
  ['Kind', 77, '4d'],
  ['HLAunicodeString', 'é1', '00000002 00e9 0031'],
  ['HLAopaqueData', hex('0102'), '00000002 0102'],
  ['Doubles', [1], '00000001 00000000 3ff0000000000000'],
  ['Doubles', [], '00000000'],
  [
    'Grid',
    [
      [1, 2],
      [3, -1],
    ],
    '0001 0002 0003 ffff',
  ],
  ['Mixed', { a: 1, b: true, c: -2n }, '01 000000 00000001 fffffffffffffffe'],
  [
    'Odds',
    [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
    '00000001 02 000000 00000003 04',
  ],
  ['Padded', { id: 'AB' }, '414200 0000000000'],
  ['Choice', { kind: 'B', small: 7 }, '01 000000 07'],
  ['Choice', { kind: 'D', small: 7 }, '03 000000 07'],
  ['Choice', { kind: 'C' }, '02'],
  ['Choice', { kind: 'E', large: 7 }, '04 000000 00000007'],
];

describe('codecs', () => {
  const [fom, newer] = [fomOf(DATATYPES), fomOf(DATATYPES, 2025)];

  test.each(VALUES)('%s, case %#', (type, value, bytes) => {
    expect(encodeValue(fom.codecOf(type), value)).toEqual(hex(bytes));
    expect(decodeValue(newer.codecOf(type), hex(bytes))).toEqual(value);
  });

  test.each([
    ['Mixed', { a: 256, b: true, c: 0 }, 'a: "256" is not an unsigned integer of 8 bits'],
    ['Mixed', { a: 1, c: 0 }, 'b is missing'],
    ['Odd', { a: 1, b: 1, bb: 1 }, 'unknown field "bb"'],
    ['Kind', 'Z', 'unknown enumerator "Z"'],
    ['Odds', [], 'it has 0 elements, where its datatype takes [1..2]'],
    ['Choice', { kind: 'A', large: 1 }, 'unknown field "large"'],
    ['Id', 'a\0b', 'it holds a zero'],
  ])('a value that is no %s is refused, case %#', (type, value, cause) => {
    expect(() => encodeValue(fom.codecOf(type), value)).toThrow(cause);
  });

  test.each([
    ['Metres', '0000803f00', 'it has 5 bytes, where its datatype takes 4'],
    ['Mixed', '01000000', 'it ends after 4 bytes'],
    ['Tokens', '7fffffff', 'it has over 1048576 parts'],
    ['Doubles', 'ffffffff', 'it has -1 elements'],
  ])('bytes that are no %s are refused', (type, bytes, cause) => {
    expect(() => decodeValue(fom.codecOf(type), hex(bytes))).toThrow(cause);
  });

  test('damaged bytes are refused, or give a value that reads back the same', () => {
    const damaged = fc.tuple(fc.constantFrom(...VALUES), fc.nat(20), fc.nat(3), fc.uint8Array({ maxLength: 4 }));
    fc.assert(
      fc.property(damaged, ([[type, , text], at, cut, added]) => {
        const [codec, bytes] = [fom.codecOf(type), hex(text)];
        const value = refusalOr(() =>
          decodeValue(codec, Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)])),
        );
        if (!(value instanceof InputError)) expect(decodeValue(codec, encodeValue(codec, value))).toEqual(value);
      }),
      { numRuns: 3000, seed: 1516 },
    );
  });
});

test.each([
  [{ fixedRecordDataTypes: { fixedRecordData: record('T', { again: 'T' }) } }, /T \(lab.xml:\d+\): T contains itself/],
  [{ simpleDataTypes: { simpleData: { name: 'T', representation: 'HLAfloat33BE' } } }, /did you mean "HLAfloat32BE"/],
  [{ arrayDataTypes: { arrayData: arrayData('T', 'HLAoctet', 'many', 'HLAfixedArray') } }, /the cardinality "many"/],
  [{ arrayDataTypes: { arrayData: { name: 'T' } } }, /lab.xml:1: <arraydata> has no <dataType>/],
])('a faulty module is refused with its place, case %#', (dataTypes, cause) => {
  expect(() => fomOf(dataTypes).codecOf('T')).toThrow(cause);
});

describe.skipIf(lacksShared())("SISO's modules", () => {
  const folder = join(SHARED, 'hla/fom');
  let loaded;
  const siso = () =>
    (loaded ??= parseFom(
      readdirSync(folder).map((file) => ({ file, text: readFileSync(join(folder, file), 'utf8') })),
    ));
  const membersOf = (fom, name) => new Map(fom.membersOf(fom.find(name)));
  const SPATIAL = hex(
    '0200000000000000 412e848000000000 413e848000000000 4156e36000000000 00000000 3f000000 3e800000 3e000000 42c80000 43480000 c0400000',
  );

  test('have a codec for every datatype and class', () => {
    const fom = siso();
    expect([...fom.datatypes.keys()].map((name) => fom.codecOf(name)).length).toBeGreaterThan(200);
    expect(membersOf(fom, 'Aircraft').size).toBeGreaterThan(40);
    expect(membersOf(fom, 'JTIDSMessageRadioSignal').size).toBe(16);
  });

  test("give the bytes of Pitch's encoder for a Spatial", () => {
    const value = {
      DeadReckoningAlgorithm: 'DRM_FPW',
      SpatialFPW: {
        WorldLocation: { X: 1e6, Y: 2e6, Z: 6e6 },
        IsFrozen: false,
        Orientation: { Psi: 0.5, Theta: 0.25, Phi: 0.125 },
        VelocityVector: { XVelocity: 100, YVelocity: 200, ZVelocity: -3 },
      },
    };
    const codec = membersOf(siso(), 'Aircraft').get('Spatial');
    expect([encodeValue(codec, value), decodeValue(codec, Buffer.concat([SPATIAL, Buffer.alloc(4)]))]).toEqual([
      SPATIAL,
      value,
    ]);
  });

  test('and our built-in model give the published lengths, and lay a Spatial out alike', () => {
    const { model } = link16Fom(siso());
    const LENGTHS = {
      DataRate: 4,
      SignalDataLength: 2,
      TacticalDataLinkType: 2,
      TDLMessageCount: 2,
      NPGNumber: 2,
      NetNumber: 1,
      TSEC_CVLL: 1,
      MSEC_CVLL: 1,
      SISOSTD002Version: 1,
      Link16Version: 1,
      TimeSlotID: 4,
      PerceivedTransmitTime: 8,
      JTIDSHeader: 6,
      TADILJMessage: 20,
      EntityIdentifier: 6,
      EntityType: 8,
      ForceIdentifier: 1,
      Marking: 12,
    };
    const counting = (length) => Buffer.from(Array.from({ length }, (_, index) => index + 1));
    const [theirs, ours] = [siso(), model].map(
      (fom) => new Map([...membersOf(fom, 'Aircraft'), ...membersOf(fom, 'JTIDSMessageRadioSignal')]),
    );
    for (const [name, length] of Object.entries(LENGTHS))
      for (const codec of [theirs.get(name), ours.get(name)])
        expect([name, encodeValue(codec, decodeValue(codec, counting(length)))]).toEqual([name, counting(length)]);
    const numbers = (value) =>
      typeof value === 'object'
        ? Object.values(value).flatMap(numbers)
        : typeof value === 'string'
          ? []
          : Number(value);
    [1, 48, 60, 72, 84, 72, 60, 72, 84, 72].forEach((length, algorithm) => {
      const bytes = counting(84).fill(algorithm, 0, 1).fill(1, 32, 33);
      const [a, b] = [theirs, ours].map((members) => decodeValue(members.get('Spatial'), bytes));
      expect([numbers(a), encodeValue(theirs.get('Spatial'), a).length]).toEqual([numbers(b), length]);
    });
  });
});
