/** The library. Whatever is exported here keeps working in later releases, so little is. */

export { readCaptures } from './parts/sources/inputs.js';
export { CaptureParser } from '../decoders/wire/capture/parser.js';
export type { CaptureRecord, Mark, Packet } from '../decoders/wire/capture/record.js';
export { decodeTraffic } from '../decoders/wire/traffic/operator.js';
export type { Anomaly, ClockTick, NodeStatus, OtherPacket, TrafficEvent } from '../decoders/wire/events/events.js';
export type { JMessage } from '../decoders/wire/events/message.js';
export { formatTrack, formatUnit, parseTrack, parseUnit } from '../decoders/wire/jseries/numbers.js';
export { formatType, parseType } from '../decoders/wire/jseries/types.js';
export type { Dictionary } from '../decoders/text/dictionary/dictionary.js';
export type { Fields } from '../decoders/text/dictionary/layout.js';
export { labDictionary } from '../decoders/text/dictionary/lab.js';
export { parseDictionary } from '../decoders/text/dictionary/parse.js';
export { encodeSimple } from '../decoders/wire/simple/packet.js';
export { encodeDisSignal } from '../decoders/wire/dis/signal.js';
export { InputError } from '../decoders/common/input-error.js';

export { Atomic, Coupled, type Port } from '../detectors/common/devs/model.js';
export { Simulator } from '../detectors/common/devs/simulator.js';

export { judgeTraffic } from '../detectors/watch/judge-traffic.js';
export { PASSIVE_DETECTORS } from '../detectors/watch/rules/rules.js';
export { parseSettings, type Settings } from '../detectors/common/settings/settings.js';
export { Episode } from '../detectors/common/verdict/episode.js';
export type { Court, Detector, Watcher } from '../detectors/common/judge/detector.js';
export type { Finding, Verdict } from '../detectors/common/verdict/verdict.js';

export { Federate, type FederateOptions } from './parts/hla/federate.js';
export type { HlaEvent, HlaInteraction, HlaObject, HlaRemoval, OwnObject } from './parts/hla/events.js';
export type { HlaValue, HlaValues } from '../decoders/text/fom/codec.js';
export { HlaException } from '../decoders/wire/hla/messages.js';
