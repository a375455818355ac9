/**
 * The calls and callbacks that we use, as protobuf messages. Fields are numbered from 1 in the order given, and those
 * at the end that we never read are left out.
 *
 * Reprinted with permission from IEEE 1516.1(TM)-2025.
 */

export const STRUCTURES = {
  Nothing: {},
  /** Also a time or an interval. */
  Handle: { data: 'bytes' },
  HandleSet: { handles: ['Handle'] },
  HandleValue: { handle: 'Handle', value: 'bytes' },
  ValueMap: { entries: ['HandleValue'] },
  Module: { file: 'Nothing', zipped: 'bytes' },
  ModuleSet: { modules: ['Module'] },
  Credentials: { type: 'string', data: 'bytes' },
  Joined: { federate: 'Handle', timeType: 'string' },
  TimeQuery: { isValid: 'bool' },
  Exception: { name: 'string', details: 'string' },
} as const;

const ATTRIBUTES = { objectClass: 'Handle', attributes: 'HandleSet' } as const;
const UPDATE = { instance: 'Handle', values: 'ValueMap', tag: 'bytes' } as const;
const INTERACTION = { interactionClass: 'Handle', values: 'ValueMap', tag: 'bytes' } as const;
const JOIN = { name: 'string', type: 'string', federation: 'string' } as const;
const DELIVERY = { transport: 'Handle', producer: 'Handle', regions: 'Nothing', time: 'Handle' } as const;

/** For each its number, its arguments, and any result. A reply has the number after its call's. */
export const CALLS = {
  connect: [1, {}, 'Nothing'],
  connectWithCredentials: [2, { credentials: 'Credentials' }, 'Nothing'],
  disconnect: [5, {}],
  createFederationExecutionWithModulesAndTime: [9, { federation: 'string', modules: 'ModuleSet', timeType: 'string' }],
  destroyFederationExecution: [12, { federation: 'string' }],
  joinFederationExecutionWithName: [17, JOIN, 'Joined'],
  joinFederationExecutionWithNameAndModules: [18, { ...JOIN, modules: 'ModuleSet' }, 'Joined'],
  resignFederationExecution: [19, { action: 'uint32' }],
  registerFederationSynchronizationPoint: [20, { label: 'string' }],
  synchronizationPointAchieved: [22, { label: 'string', successfully: 'bool' }],
  publishObjectClassAttributes: [35, ATTRIBUTES],
  publishInteractionClass: [38, { interactionClass: 'Handle' }],
  subscribeObjectClassAttributes: [43, ATTRIBUTES],
  subscribeInteractionClass: [49, { interactionClass: 'Handle' }],
  reserveObjectInstanceName: [56, { name: 'string' }],
  registerObjectInstance: [60, { objectClass: 'Handle' }, 'Handle'],
  registerObjectInstanceWithName: [61, { objectClass: 'Handle', name: 'string' }, 'Handle'],
  updateAttributeValues: [62, UPDATE],
  updateAttributeValuesWithTime: [63, { ...UPDATE, time: 'Handle' }, 'Nothing'],
  sendInteraction: [64, INTERACTION],
  sendInteractionWithTime: [65, { ...INTERACTION, time: 'Handle' }, 'Nothing'],
  deleteObjectInstance: [68, { instance: 'Handle', tag: 'bytes' }],
  requestClassAttributeValueUpdate: [72, ATTRIBUTES],
  enableTimeRegulation: [89, { lookahead: 'Handle' }],
  enableTimeConstrained: [91, {}],
  timeAdvanceRequest: [93, { time: 'Handle' }],
  nextMessageRequest: [95, { time: 'Handle' }],
  enableAsynchronousDelivery: [98, {}],
  queryGALT: [100, {}, 'TimeQuery'],
  changeInteractionOrderType: [108, { interactionClass: 'Handle', order: 'uint32' }],
  getObjectClassHandle: [126, { name: 'string' }, 'Handle'],
  getAttributeHandle: [131, { objectClass: 'Handle', name: 'string' }, 'Handle'],
  getInteractionClassHandle: [135, { name: 'string' }, 'Handle'],
  getParameterHandle: [137, { interactionClass: 'Handle', name: 'string' }, 'Handle'],
} as const;

export const CALLBACKS = {
  connectionLost: [1, { reason: 'string' }],
  federateResigned: [5, { reason: 'string' }],
  synchronizationPointRegistrationSucceeded: [6, { label: 'string' }],
  synchronizationPointRegistrationFailed: [7, { label: 'string' }],
  announceSynchronizationPoint: [8, { label: 'string' }],
  federationSynchronized: [9, { label: 'string' }],
  objectInstanceNameReservationSucceeded: [26, { name: 'string' }],
  objectInstanceNameReservationFailed: [27, { name: 'string' }],
  discoverObjectInstance: [30, { instance: 'Handle', objectClass: 'Handle', name: 'string' }],
  reflectAttributeValues: [31, UPDATE],
  reflectAttributeValuesWithTime: [32, { ...UPDATE, ...DELIVERY }],
  receiveInteraction: [33, INTERACTION],
  receiveInteractionWithTime: [34, { ...INTERACTION, ...DELIVERY }],
  removeObjectInstance: [37, { instance: 'Handle' }],
  removeObjectInstanceWithTime: [38, { instance: 'Handle', tag: 'bytes', producer: 'Handle', time: 'Handle' }],
  provideAttributeValueUpdate: [41, { instance: 'Handle', attributes: 'HandleSet' }],
  timeRegulationEnabled: [58, { time: 'Handle' }],
  timeConstrainedEnabled: [59, { time: 'Handle' }],
  timeAdvanceGrant: [61, { time: 'Handle' }],
} as const;

export const RESIGN_DELETING_OBJECTS = 1;
export const TIMESTAMP_ORDER = 1;

interface Scalars {
  string: string;
  bytes: Uint8Array;
  bool: boolean;
  uint32: number;
}

export type Plain<T> = T extends keyof Scalars
  ? Scalars[T]
  : T extends keyof typeof STRUCTURES
    ? Fields<(typeof STRUCTURES)[T]>
    : T extends readonly [infer Item]
      ? Plain<Item>[]
      : undefined;

/** Protobuf leaves out whatever has its default value. */
type Fields<Shape> = { -readonly [Name in keyof Shape]?: Plain<Shape[Name]> };

export type Handle = Plain<'Handle'>;
export type CallName = keyof typeof CALLS;
export type Arguments<Name extends CallName> = Fields<(typeof CALLS)[Name][1]>;
export type Result<Name extends CallName> = Plain<(typeof CALLS)[Name][2 & keyof (typeof CALLS)[Name]]> | undefined;
export type Callback = {
  [Name in keyof typeof CALLBACKS]: { kind: Name } & Fields<(typeof CALLBACKS)[Name][1]>;
}[keyof typeof CALLBACKS];
