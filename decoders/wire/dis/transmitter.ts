import type { Radio, WireOptions } from '../events/carrier.js';
import { radioPdu, type RadioSender } from './signal.js';

/** Byte offsets in a Transmitter PDU with Link 16 modulation parameters. Numbers are big-endian. */
const AT = {
  kind: 20,
  category: 24,
  state: 28,
  input: 29,
  antenna: 32,
  frequency: 72,
  bandwidth: 80,
  power: 84,
  modulation: 88,
  parameterLength: 100,
  parameters: 104,
} as const;

const TRANSMITTER = 25;
const LENGTH = 112;
const [RADIO, LINK_16_TERMINAL, DIGITAL_DATA_DEVICE] = [7, 21, 8];
const STATE = { off: 0, transmitting: 2 };
/** Frequency hopping; the major modulation; no detail; JTIDS/MIDS. */
const MODULATION = [1, 7, 0, 8];
/** The lowest time slot fidelity; a unit participant; no secondary mode; fine synchronisation. */
const PARAMETERS = [0, 2, 0, 3];
const USUAL = { frequency: 1131e6, bandwidth: 240e6, dBm: 53 };

export function encodeTransmitter({ isOn, antenna }: Radio, sender: RadioSender, options: WireOptions): Buffer {
  const bytes = radioPdu(TRANSMITTER, LENGTH, sender);
  bytes[AT.kind] = RADIO;
  bytes[AT.category] = LINK_16_TERMINAL;
  bytes[AT.state] = isOn ? STATE.transmitting : STATE.off;
  bytes[AT.input] = DIGITAL_DATA_DEVICE;
  if (antenna)
    [antenna.x, antenna.y, antenna.z].forEach((part, index) => bytes.writeDoubleBE(part, AT.antenna + 8 * index));
  bytes.writeBigUInt64BE(BigInt(options.dis_frequency ?? USUAL.frequency), AT.frequency);
  bytes.writeFloatBE(options.dis_bandwidth ?? USUAL.bandwidth, AT.bandwidth);
  bytes.writeFloatBE(USUAL.dBm, AT.power);
  MODULATION.forEach((part, index) => bytes.writeUInt16BE(part, AT.modulation + 2 * index));
  bytes[AT.parameterLength] = LENGTH - AT.parameters;
  bytes.set(PARAMETERS, AT.parameters);
  return bytes;
}
