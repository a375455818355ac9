/** The library. Whatever is exported here keeps working in later releases, so little is. */

export { readCaptures } from './sources/inputs.js';
export { CaptureParser } from '../decoders/capture/parser.js';
export type { CaptureRecord, Mark, Packet } from '../decoders/capture/record.js';
export { decodeTraffic } from '../decoders/traffic/operator.js';
export type { Anomaly, ClockTick, NodeStatus, OtherPacket, TrafficEvent } from '../decoders/traffic/events.js';
export type { JMessage } from '../decoders/jseries/message.js';
export { formatTrack, formatUnit, parseTrack, parseUnit } from '../decoders/jseries/numbers.js';
export { formatType, parseType } from '../decoders/jseries/types.js';
export type { Dictionary } from '../decoders/dictionary/dictionary.js';
export type { Fields } from '../decoders/dictionary/layout.js';
export { labDictionary } from '../decoders/dictionary/lab.js';
export { parseDictionary } from '../decoders/dictionary/parse.js';
export { encodeSimple } from '../decoders/simple/packet.js';
export { encodeDisSignal } from '../decoders/dis/signal.js';
export { InputError } from '../decoders/text/input-error.js';

export { Atomic, Coupled, type Port } from '../detectors/devs/model.js';
export { Simulator } from '../detectors/devs/simulator.js';

export { judgeTraffic } from '../detectors/judge/operator.js';
export { PASSIVE_DETECTORS } from '../detectors/passive/detectors.js';
export { parseSettings, type Settings } from '../detectors/verdict/settings.js';
export { Episode } from '../detectors/verdict/episode.js';
export type { Court, Detector, Watcher } from '../detectors/judge/detector.js';
export type { Finding, Verdict } from '../detectors/verdict/verdict.js';
