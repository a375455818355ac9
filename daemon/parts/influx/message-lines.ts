import { escape } from 'influx';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT, type Field, type FieldValue } from '../../../decoders/text/dictionary/field.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { WORD_BYTES } from '../../../decoders/wire/jseries/words.js';
import type { ByteSink } from '../../base/byte-sink.js';
import type { StoredMessage } from '../store/message-block.js';
import { LOCAL_SITE, tagText, text, timestamp } from './points.js';

/** A dictionary's field of one of these names is written as `field_NAME`. */
const RESERVED = new Set([
  'time',
  'run',
  'site',
  'sites',
  'unit',
  'type',
  'words',
  'frame',
  'npg',
  'net',
  'transport',
  'dis_exercise',
  '_field',
  '_measurement',
]);
const MAX_SERIES = 10_000;

/** Writes the line of each message. They are nearly all that InfluxDB is sent, so they go straight into bytes. */
export class MessageLines {
  private readonly series = new Map<number | string, Buffer>();
  /** By type. The dashboards know a field by its role, so one that has another name is written under both. */
  private readonly keys: { field: Field; keys: Buffer[] }[][] = [];

  constructor(
    private readonly run: string,
    private readonly dictionary: Dictionary,
  ) {
    const keyOf = (name: string): string =>
      `,${escape.tag(RESERVED.has(name) ? `field_${name}` : tagText(name).replaceAll('"', '″'))}=`;
    for (const { type, fields } of dictionary.layouts)
      this.keys[type] = fields.map((field) => ({
        field,
        keys: [...new Set([field.label, field.name].map(keyOf))].map((key) => Buffer.from(key)),
      }));
  }

  /** Without `withFields` it has only the fields of our own, for when a dictionary's field is refused. */
  write(message: StoredMessage, sink: ByteSink, withFields: boolean): void {
    const { sites, exercise } = message;
    sink.bytes(this.seriesOf(message));
    for (let index = 0; index < message.wordCount; index++) {
      sink.ascii(index === 0 ? ' words="' : ' ');
      sink.hex(message.bytes, message.start + index * WORD_BYTES, WORD_BYTES);
    }
    sink.ascii('",frame=');
    sink.number(message.frame);
    sink.ascii(`,npg=${message.npg},net=${message.net},transport="${message.transport}"`);
    if (exercise !== undefined) sink.ascii(`,dis_exercise=${exercise}`);
    if (sites.length > 1) sink.text(`,sites=${text(sites.join()).toString()}`);
    for (const { field, keys } of withFields && this.dictionary.layoutOf(message) ? this.keys[message.type] : []) {
      const raw = field.raw(message);
      if (raw === ABSENT || raw === field.none) continue;
      const value = field.decode(raw, message);
      for (const key of keys) {
        sink.bytes(key);
        writeValue(sink, field, value);
      }
    }
    sink.ascii(` ${timestamp(message.time, message.tie)}\n`);
  }

  private seriesOf({ unit, type, sites }: StoredMessage): Buffer {
    const key = sites.length === 0 ? (unit << 8) | type : `${unit} ${type} ${sites[0]}`;
    let series = this.series.get(key);
    if (series !== undefined) return series;
    if (this.series.size === MAX_SERIES) this.series.clear();
    const site = sites.length > 0 ? escape.tag(tagText(sites[0])) : LOCAL_SITE;
    series = Buffer.from(
      `messages,run=${escape.tag(this.run)},site=${site},type=${formatType(type)},unit=${formatUnit(unit)}`,
    );
    this.series.set(key, series);
    return series;
  }
}

/** An enum is always text, named or not, since a field may have only one type. */
function writeValue(sink: ByteSink, { type }: Field, value: FieldValue): void {
  if (type === 'enum' || typeof value === 'string') {
    const written = String(value);
    if (/^\w{0,99}$/.test(written)) sink.quoted(written);
    else sink.text(text(written).toString());
  } else if (typeof value === 'number') sink.number(value);
  else sink.ascii(String(value));
}
