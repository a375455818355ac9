import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT, type Field } from '../../../decoders/text/dictionary/field.js';
import type { TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Stamp } from '../../../decoders/wire/events/stamp.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, nameOfType } from '../../../decoders/wire/jseries/types.js';
import { formatWords, type TypedWords, type Words } from '../../../decoders/wire/jseries/words.js';
import type { ByteSink } from '../../base/byte-sink.js';
import { csvLine } from './csv.js';
import { NdjsonWriter } from './ndjson.js';

interface LogFormat {
  write(message: JMessage): void;
  /** For a format that shows the other events too. */
  writeOther?(event: TrafficEvent): void;
}

export const LOG_FORMATS: Record<string, (dictionary: Dictionary, sink: ByteSink) => LogFormat> = {
  text: textLog,
  ndjson: (dictionary, sink) => new NdjsonWriter(dictionary, sink),
  csv: csvLog,
};

function textLog(dictionary: Dictionary, sink: ByteSink): LogFormat {
  const line = ({ time, nanos, frame, sites }: Stamp, unit: string, text: string): void => {
    const when = formatTime(time, nanos).slice(0, -4).replace('T', ' ');
    const where = sites.length > 0 ? `  @${sites.join(',')}` : '';
    sink.text(`${when} ${String(frame).padStart(7)}  ${unit}  ${printable(text + where)}\n`);
  };
  return {
    write(message) {
      const title = `${formatType(message.type).padEnd(5)} ${nameOfType(message.type).padEnd(16)}`;
      line(message, formatUnit(message.unit), `${title}  ${describeFields(message, dictionary)}`);
    },
    writeOther(event) {
      if (event.kind === 'status') line(event, formatUnit(event.unit), `status "${event.name}", node ${event.node}`);
      if (event.kind === 'anomaly') line(event, '!    ', `${event.name}: ${event.detail}`);
      if (event.kind === 'other') line(event, '-    ', `${event.name}  ${event.body.toString('hex')}`);
    },
  };
}

/** The fields as an analyst reads them, with units; the words in hexadecimal when no layout fits. */
export function describeFields(message: TypedWords, dictionary: Dictionary): string {
  const values = valuesOf(message, dictionary)?.map(([label, value]) => `${label}=${value}`);
  return values?.join('  ') ?? `(no layout) ${formatWords(message).join(' ')}`;
}

/** The name and the value of each field that the message has. Undefined when no layout fits. */
export function valuesOf(message: TypedWords, dictionary: Dictionary): [string, string][] | undefined {
  return dictionary
    .layoutOf(message)
    ?.fields.filter((field) => field.raw(message) !== ABSENT)
    .map((field) => [field.label, describeValue(field, message)]);
}

export function describeValue(field: Field, words: Words): string {
  const value = field.decode(field.raw(words), words);
  if (typeof value !== 'number') return String(value ?? 'none');
  // Digits finer than the field's step are noise.
  const decimals = Number.isInteger(field.scale)
    ? 6
    : Math.min(20, Math.max(3, Math.ceil(-Math.log10(Math.abs(field.scale)))));
  return `${Number(value.toFixed(decimals))}${field.unit && ` ${field.unit}`}`;
}

function csvLog(dictionary: Dictionary, sink: ByteSink): LogFormat {
  const fixed = ['time', 'frame', 'transport', 'unit', 'npg', 'net', 'type', 'name', 'words'];
  const names = [...new Set(dictionary.layouts.flatMap((layout) => layout.names))];
  sink.text(csvLine([...fixed, ...names.map((name) => (fixed.includes(name) ? `fields.${name}` : name))]));
  return {
    write(message) {
      const { time, nanos, frame, transport, unit, npg, net, type } = message;
      const fields = dictionary.decode(message) ?? {};
      const cells = [
        ...[formatTime(time, nanos), frame, transport, formatUnit(unit), npg, net, formatType(type), nameOfType(type)],
        formatWords(message).join(' '),
        ...names.map((name) => (Object.hasOwn(fields, name) ? fields[name] : null)),
      ];
      sink.text(csvLine(cells));
    },
  };
}
