import { SECOND } from '../../../decoders/common/quantity.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT, type Field } from '../../../decoders/text/dictionary/field.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, nameOfType } from '../../../decoders/wire/jseries/types.js';
import { WORD_BYTES } from '../../../decoders/wire/jseries/words.js';
import type { ByteSink } from '../../base/byte-sink.js';

const MAX_ENVELOPES = 10_000;

/** Writes messages as lines of JSON. What repeats from line to line is encoded once. */
export class NdjsonWriter {
  private second = NaN;
  private opening = Buffer.alloc(0);
  private readonly envelopes = new Map<number, { npg: number; net: number; bytes: Buffer }>();
  private readonly keysByType: { field: Field; key: Buffer; texts: Map<number, Buffer> }[][] = [];

  private readonly transports: string[] = [];

  constructor(
    private readonly dictionary: Dictionary,
    private readonly sink: ByteSink,
  ) {
    for (const { type, fields } of dictionary.layouts) {
      this.keysByType[type] = fields.map((field) => ({
        field,
        key: Buffer.from(`,${JSON.stringify(field.label)}:`),
        texts: new Map(),
      }));
    }
  }

  write(message: JMessage): void {
    const { sink } = this;
    const second = Math.floor(message.time / SECOND);
    if (second !== this.second) this.opening = Buffer.from(`{"time":"${formatTime(second * SECOND).slice(0, -10)}`);
    this.second = second;
    sink.bytes(this.opening);
    sink.digits((message.time - second * SECOND) * 1000 + message.nanos, 9);
    sink.ascii('Z","frame":');
    sink.number(message.frame);
    sink.bytes(this.envelopeOf(message));
    for (let index = 0; index < message.wordCount; index++) {
      if (index > 0) sink.ascii('","');
      sink.hex(message.bytes, message.start + index * WORD_BYTES, WORD_BYTES);
    }
    sink.ascii('"],"fields":');
    if (this.dictionary.layoutOf(message)) this.writeFields(message);
    else sink.ascii('null');
    if (message.exercise !== undefined) sink.ascii(`,"exercise":${message.exercise}`);
    if (message.sites.length > 0) sink.text(`,"sites":${JSON.stringify(message.sites)}`);
    sink.ascii('}\n');
  }

  private envelopeOf({ transport, unit, npg, net, type }: JMessage): Buffer {
    if (!this.transports.includes(transport)) this.transports.push(transport);
    const key = (this.transports.indexOf(transport) << 23) | (unit << 8) | type;
    const known = this.envelopes.get(key);
    if (known?.npg === npg && known.net === net) return known.bytes;
    if (this.envelopes.size === MAX_ENVELOPES) this.envelopes.clear();
    const json = JSON.stringify({
      transport,
      unit: formatUnit(unit),
      npg,
      net,
      type: formatType(type),
      name: nameOfType(type),
    });
    const bytes = Buffer.from(`,${json.slice(1, -1)},"words":["`);
    this.envelopes.set(key, { npg, net, bytes });
    return bytes;
  }

  private writeFields(message: JMessage): void {
    const { sink } = this;
    const start = sink.length;
    for (const { field, key, texts } of this.keysByType[message.type]) {
      const raw = field.raw(message);
      if (raw === ABSENT) continue;
      sink.bytes(key);
      const value = field.decode(raw, message);
      if (typeof value === 'number') sink.number(value);
      else if (typeof value !== 'string') sink.ascii(value === null ? 'null' : value ? 'true' : 'false');
      else if (field.type === 'track') sink.quoted(value);
      else if (field.type !== 'enum' || field.values.areShared) sink.text(JSON.stringify(value));
      else sink.bytes(texts.get(raw) ?? remember(texts, raw, value));
    }
    sink.ascii(sink.length === start ? '{}' : '}');
    // Each key comes with a comma, and the first has the brace in its place.
    sink.put(start, '{');
  }
}

function remember(texts: Map<number, Buffer>, raw: number, text: string): Buffer {
  const bytes = Buffer.from(JSON.stringify(text));
  texts.set(raw, bytes);
  return bytes;
}
