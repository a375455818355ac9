import type { HlaValues } from '../../../decoders/text/fom/codec.js';
import { encodeHlaSignal, HEADER_WORD_BYTES, headerWord, timestampOf } from '../../../decoders/wire/dis/signal.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { bytesOf, readBits, WORD_BYTES } from '../../../decoders/wire/jseries/words.js';
import type { HlaInteraction } from './events.js';

const LINK_16 = 100;
const EDITION = { 2006: 0, 2021: 1 };
const NO_STATEMENT = { label: 0xff, slot: 0xffffffff, time: 2n ** 64n - 1n };
/** So many fill the 16 bits of a Signal PDU's data length. */
const MAX_WORDS = 816;
/** Without one of these, a message would be judged as something that it was not. */
const NEEDED = ['JTIDSHeader', 'TADILJMessage', 'SISOSTD002Version', 'NPGNumber', 'NetNumber'];

interface SignalValues {
  JTIDSHeader?: Buffer;
  TADILJMessage?: Buffer;
  SISOSTD002Version?: number;
  NPGNumber?: number;
  NetNumber?: number;
}

interface ReadSignal {
  /** The interaction as a Signal PDU, unless it cannot be read. */
  pdu?: Buffer;
  unit?: number;
  fault?: Fault;
}

/** RPR has each tag begin with a DIS timestamp in hexadecimal. */
export function tagAt(time: number): Buffer {
  return Buffer.from(`${timestampOf(time).toString(16).toUpperCase().padStart(8, '0')}\0`);
}

export function signalOf(message: JMessage, federate: string): HlaValues {
  return {
    HostRadioIndex: `${federate.replace(/[^ -~]/g, '?')}.${formatUnit(message.unit)}`,
    TacticalDataLinkType: LINK_16,
    TDLMessageCount: 1,
    NPGNumber: message.npg,
    NetNumber: message.net,
    TSEC_CVLL: NO_STATEMENT.label,
    MSEC_CVLL: NO_STATEMENT.label,
    SISOSTD002Version: EDITION[2021],
    TimeSlotID: NO_STATEMENT.slot,
    PerceivedTransmitTime: NO_STATEMENT.time,
    JTIDSHeader: headerWord(message.unit, message.serial),
    TADILJMessage: bytesOf(message),
  };
}

export function readSignal(
  { values, unreadable }: Pick<HlaInteraction, 'values' | 'unreadable'>,
  time: number,
): ReadSignal {
  const { JTIDSHeader: header, TADILJMessage: words, NPGNumber: npg = 0, NetNumber: net = 0 } = values as SignalValues;
  const { SISOSTD002Version: edition = EDITION[2021] } = values as SignalValues;
  const isSwapped = edition === EDITION[2006];
  const lost = (why: string, unit?: number): ReadSignal => ({
    fault: {
      name: 'hla.message',
      detail: `a Link 16 interaction cannot be read: ${why}`,
      units: unit === undefined ? undefined : [unit],
    },
  });
  const [spoilt] = Object.entries(unreadable).sort(([a], [b]) => NEEDED.indexOf(b) - NEEDED.indexOf(a));
  if (spoilt && NEEDED.includes(spoilt[0])) return lost(spoilt.join(': '));
  if (!header || !words) return lost(`it has no ${header ? 'TADILJMessage' : 'JTIDSHeader'}`);
  if (edition > EDITION[2021]) return lost(`its SISOSTD002Version is ${edition}, and only 0 and 1 are known`);

  const whole = Buffer.concat([header, words]);
  // The 2006 edition swaps the bytes of every four, so its last bytes lie beyond its padding.
  if (isSwapped && whole.length % 4 > 0)
    return lost(`its ${whole.length} bytes are swapped in fours, so its end is missing`);
  if (isSwapped) whole.swap32();
  const unit = readBits(whole, 0, 4, 15);
  const count = Math.floor(words.length / WORD_BYTES);
  if (count < 1 || count > MAX_WORDS || words.length % WORD_BYTES > (isSwapped ? 2 : 0))
    return lost(
      `TADILJMessage has ${words.length} bytes, and not ten for each word (${words.toString('hex', 0, 96)})`,
      unit,
    );
  const stream = whole.subarray(0, HEADER_WORD_BYTES + count * WORD_BYTES);
  const fault: Fault | undefined = spoilt && { name: 'hla.value', detail: spoilt.join(': ') };
  return { pdu: encodeHlaSignal(stream, { unit, npg, net, time }), unit, fault };
}
