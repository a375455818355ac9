/** A datatype of an object model, as IEEE 1516.2 describes one. Others are named, and looked up when first needed. */
export type Datatype = { place?: string } & (
  | { kind: 'basic'; bytes: number; reading: 'signed' | 'unsigned' | 'float' | 'octets'; isLittleEndian: boolean }
  | { kind: 'simple'; of: string }
  | { kind: 'enumerated'; of: string; enumerators: [name: string, value: number][] }
  | { kind: 'array'; of: string; cardinality: string; encoding: string }
  | { kind: 'record'; fields: [name: string, type: string][]; encoding: string }
  | { kind: 'variant'; discriminant: string; of: string; alternatives: Alternative[]; encoding: string }
);

interface Alternative {
  /** Names, ranges such as `[A..C]`, or `HLAother`, between commas. */
  enumerators: string;
  name: string;
  type: string;
}

function simple(of: string): Datatype {
  return { kind: 'simple', of };
}

export function array(of: string, cardinality: number | string, encoding = 'HLAfixedArray'): Datatype {
  return { kind: 'array', of, cardinality: String(cardinality), encoding };
}

export function record(fields: Record<string, string>): Datatype {
  return { kind: 'record', fields: Object.entries(fields), encoding: 'HLAfixedRecord' };
}

/** Its enumerators count from 0. */
export function enumerated(of: string, names: readonly string[]): Datatype {
  return { kind: 'enumerated', of, enumerators: names.map((name, value) => [name, value]) };
}

function basics(name: string, reading: 'signed' | 'unsigned' | 'float', sizes: number[]): [string, Datatype][] {
  return sizes.flatMap((bits) =>
    ['BE', 'LE'].map((order): [string, Datatype] => [
      `${name}${bits}${order}`,
      { kind: 'basic', bytes: bits / 8, reading, isLittleEndian: order === 'LE' },
    ]),
  );
}

/** Those that any module may use without declaring them. */
export const PREDEFINED: ReadonlyMap<string, Datatype> = new Map([
  ...basics('HLAinteger', 'signed', [16, 32, 64]),
  ...basics('HLAunsignedInteger', 'unsigned', [16, 32, 64]),
  ...basics('RPRunsignedInteger', 'unsigned', [8, 16, 32, 64]),
  ...basics('HLAfloat', 'float', [32, 64]),
  ...Object.entries({
    HLAoctet: simple('RPRunsignedInteger8BE'),
    HLAoctetPairBE: simple('HLAunsignedInteger16BE'),
    HLAoctetPairLE: simple('HLAunsignedInteger16LE'),
    HLAbyte: simple('HLAoctet'),
    HLAASCIIchar: simple('HLAoctet'),
    HLAunicodeChar: simple('HLAoctetPairBE'),
    HLAcount: simple('HLAinteger32BE'),
    HLAindex: simple('HLAinteger32BE'),
    HLAseconds: simple('HLAinteger32BE'),
    HLAmsec: simple('HLAinteger32BE'),
    HLAinteger64Time: simple('HLAinteger64BE'),
    HLAfloat64Time: simple('HLAfloat64BE'),
    HLAboolean: enumerated('HLAinteger32BE', ['HLAfalse', 'HLAtrue']),
    HLAASCIIstring: array('HLAASCIIchar', 'Dynamic', 'HLAvariableArray'),
    HLAunicodeString: array('HLAunicodeChar', 'Dynamic', 'HLAvariableArray'),
    HLAopaqueData: array('HLAbyte', 'Dynamic', 'HLAvariableArray'),
    HLAtoken: array('HLAbyte', 0),
    // What has no stated datatype is passed on as it came.
    NA: array('HLAbyte', 'Dynamic', 'RPRlengthlessArray'),
  }),
]);
