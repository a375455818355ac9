import type { Carrier, PacketEncoder, WireOptions } from '../events/carrier.js';
import { npgOf } from '../events/transmission.js';
import { bytesOf } from '../jseries/words.js';
import { encodeDisSignal, findSignal, holdsSignal, readDisDatagram } from './signal.js';
import { encodeTransmitter } from './transmitter.js';

export const DIS: Carrier = {
  recognises: (bytes, start, end) => findSignal(bytes, start, end) >= 0,
  isAmong: holdsSignal,
  readerFor: (flow, emit) => ({
    read: (bytes, start, end, wasCut, stamp) => readDisDatagram(flow, bytes, start, end, wasCut, stamp, emit),
  }),
  encoders: { dis: (options) => encoderOf(2006, options), 'dis-2021': (options) => encoderOf(2021, options) },
};

function encoderOf(edition: 2006 | 2021, options: WireOptions): PacketEncoder {
  const ids = { exercise: options.dis_exercise, site: options.dis_site, application: options.dis_application };
  return {
    radio: (radio, time) => encodeTransmitter(radio, { unit: radio.unit, time, edition, ...ids }, options),
    message(message, time) {
      const { unit, serial, net } = message;
      return encodeDisSignal({
        unit,
        serial,
        net,
        npg: npgOf(message),
        words: bytesOf(message),
        time,
        edition,
        ...ids,
      });
    },
  };
}
