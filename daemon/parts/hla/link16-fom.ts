import { array, type Datatype, enumerated, record } from '../../../decoders/text/fom/datatypes.js';
import { Fom, type FomClass } from '../../../decoders/text/fom/fom.js';

// What we read and write of SISO's Link 16 and RPR modules, so that a federation can be joined with no file at hand.
// Reprinted with permission from SISO Inc.

const [U8, U16, U32] = ['HLAoctet', 'HLAunsignedInteger16BE', 'HLAunsignedInteger32BE'];

const SIGNAL_CLASS =
  'HLAinteractionRoot.RadioSignal.RawBinaryRadioSignal.TDLBinaryRadioSignal.Link16RadioSignal.JTIDSMessageRadioSignal';
/** A FOM that has no class for aircraft has them in a wider one. */
const AIRCRAFT_CLASSES = [
  'BaseEntity.PhysicalEntity.Platform.Aircraft',
  'BaseEntity.PhysicalEntity.Platform',
  'BaseEntity.PhysicalEntity',
  'BaseEntity',
].map((name) => `HLAobjectRoot.${name}`);

const SIGNAL = {
  HostRadioIndex: 'Name',
  DataRate: U32,
  SignalDataLength: U16,
  TacticalDataLinkType: U16,
  TDLMessageCount: U16,
  NPGNumber: U16,
  NetNumber: U8,
  TSEC_CVLL: U8,
  MSEC_CVLL: U8,
  SISOSTD002Version: U8,
  Link16Version: U8,
  TimeSlotID: U32,
  PerceivedTransmitTime: 'HLAunsignedInteger64BE',
  JTIDSHeader: 'Header',
  TADILJMessage: 'NA',
};

const AIRCRAFT = {
  EntityIdentifier: 'Identifier',
  EntityType: 'Type',
  Spatial: 'Spatial',
  ForceIdentifier: U8,
  Marking: 'Marking',
};

/** By their numbers in DIS, with the vectors that each has beyond its position and orientation. */
export const ALGORITHMS = Object.entries({
  Other: undefined,
  Static: [],
  FPW: ['velocity'],
  RPW: ['velocity', 'rotation'],
  RVW: ['velocity', 'acceleration', 'rotation'],
  FVW: ['velocity', 'acceleration'],
  FPB: ['velocity'],
  RPB: ['velocity', 'rotation'],
  RVB: ['velocity', 'acceleration', 'rotation'],
  FVB: ['velocity', 'acceleration'],
} as Record<string, ('velocity' | 'acceleration' | 'rotation')[] | undefined>);

const BODIES = ALGORITHMS.flatMap(([name, vectors]): [string, Datatype][] => {
  const more = Object.fromEntries(vectors?.map((vector) => [vector, 'Vector']) ?? []);
  return vectors ? [[name, record({ position: 'Position', isFrozen: U8, orientation: 'Vector', ...more })]] : [];
});

const DATATYPES: Record<string, Datatype> = {
  Name: array('HLAASCIIchar', 'Dynamic', 'RPRnullTerminatedArray'),
  Header: array(U8, 6),
  Identifier: array(U16, 3),
  Type: array(U8, 8),
  Marking: array(U8, 12),
  Position: array('HLAfloat64BE', 3),
  Vector: array('HLAfloat32BE', 3),
  Algorithm: enumerated(
    U8,
    ALGORITHMS.map(([name]) => name),
  ),
  ...Object.fromEntries(BODIES),
  Spatial: {
    kind: 'variant',
    discriminant: 'algorithm',
    of: 'Algorithm',
    alternatives: BODIES.map(([name]) => ({ enumerators: name, name: 'body', type: name })),
    encoding: 'HLAvariantRecord',
  },
};

interface Link16Fom {
  model: Fom;
  signalClass: string;
  /** The first that the federation has is the one to use. */
  aircraftClasses: string[];
}

/** `lab` is the lab's own FOM, which may have the two classes at other places in its tree. */
export function link16Fom(lab: Fom): Link16Fom {
  const model = new Fom();
  const declare = (name: string, kind: FomClass['kind'], members: Record<string, string>): void => {
    for (const [member, type] of Object.entries(members)) model.declare(name, kind).members.set(member, { type });
  };
  const signalClass = lab.classesCalled('JTIDSMessageRadioSignal').at(0)?.name ?? SIGNAL_CLASS;
  const aircraftClasses = [...new Set([...lab.classesCalled('Aircraft').map(({ name }) => name), ...AIRCRAFT_CLASSES])];
  for (const [name, type] of Object.entries(DATATYPES)) model.datatypes.set(name, type);
  declare(signalClass, 'interaction', SIGNAL);
  for (const name of aircraftClasses) declare(name, 'object', AIRCRAFT);
  return { model, signalClass, aircraftClasses };
}
