import { Gauge } from '../../../decoders/text/dictionary/gauge.js';
import { isSurveillance, J7_0, J7_2, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { fixOf } from '../picture/vocabulary.js';
import { metres, tn } from '../verdict/wording.js';
import type { Reading } from './reading.js';
import type { Sent } from './recent-messages.js';
import type { Cases, Symptom } from './symptom.js';

/** Half or twice a number as low as this is too often another track's by chance. */
const LEAST_TELLING_NUMBER = 32;
/** No unit takes tracks this many windows apart for one, however hasty it is. */
const FAR_WINDOWS = 20;
const SHARE = 0.3;
const SEVERAL = { cases: 5, units: 2 };

const REFERENCES = [
  { type: J7_0, name: 'tn', things: 'drops' },
  { type: J7_2, name: 'retained_tn', things: 'correlations' },
  { type: J7_2, name: 'dropped_tn', things: 'correlations' },
];

/** Drops and correlations that name tracks which nobody reported, or, where numbers are dense, the wrong ones. */
export function referenceSymptoms(reading: Reading): Symptom[] {
  const numbers = reading.fields(isSurveillance, 'tn');
  // They may name the tracks of a type that the dictionary leaves out.
  const areAllRead = [...reading.messages.keys()].every(
    (type) => !isSurveillance(type) || numbers.some((one) => one.type === type),
  );
  const fieldsOf = (type: TypeCode, ...names: string[]): Symptom['fields'] => {
    const own = reading.fields((other) => other === type, ...names);
    return own.length > 0 && numbers.length > 0 ? [...own, ...numbers] : [];
  };
  const symptoms: Symptom[] = [
    ...REFERENCES.map(({ type, name, things }) => ({
      fields: fieldsOf(type, name),
      things,
      flaw: 'name a track that nobody reported',
      share: SHARE,
      explained: { cases: 1, units: 1 },
      unexplained: areAllRead ? SEVERAL : undefined,
      observe: (other: Reading, cases: Cases) => observeUnknown(other, type, name, cases),
    })),
    {
      fields: fieldsOf(J7_0, 'tn'),
      things: 'drops',
      flaw: 'name a track that their sender was not reporting',
      share: SHARE,
      explained: SEVERAL,
      observe: observeOwners,
    },
    {
      fields: fieldsOf(J7_2, 'retained_tn', 'dropped_tn'),
      things: 'correlations',
      flaw: 'name tracks that are far apart',
      share: SHARE,
      explained: SEVERAL,
      observe: observeDistances,
    },
  ];
  return symptoms.filter(({ fields }) => fields.length > 0);
}

/** The latest report of a track that was live when `naming` was sent, or is just crossing it. */
function reportNear({ reports, settings }: Reading, track: number, naming: Sent, unit?: number): Sent | undefined {
  return reports.get(track)?.findLast((report) => {
    const age = naming.time - report.time;
    return age >= -settings.crossing && age <= 2 * settings.track_timeout && report.unit === (unit ?? report.unit);
  });
}

function observeUnknown(reading: Reading, type: TypeCode, name: string, cases: Cases): void {
  const gauge = new Gauge(reading.dictionary.layout(type), name);
  for (const message of reading.of(type)) {
    const track = type === J7_0 ? reading.vocabulary.droppedTrack(message) : gauge.read(message);
    const isKnown = reading.reports.has(track);
    if (track >= LEAST_TELLING_NUMBER && (isKnown || message.time >= reading.wholeFrom))
      cases.note(message.unit, !isKnown && (() => `frame ${message.frame} names ${tn(track)}`));
  }
}

function observeOwners(reading: Reading, cases: Cases): void {
  for (const drop of reading.of(J7_0)) {
    const track = reading.vocabulary.droppedTrack(drop);
    if (!Number.isNaN(track) && drop.time >= reading.wholeFrom)
      cases.note(
        drop.unit,
        !reportNear(reading, track, drop, drop.unit) && (() => `frame ${drop.frame} names ${tn(track)}`),
      );
  }
}

function observeDistances(reading: Reading, cases: Cases): void {
  const { vocabulary, settings } = reading;
  for (const request of reading.of(J7_2)) {
    const pair = vocabulary.correlation(request);
    if (!pair || request.time < reading.wholeFrom) continue;
    const reports = [pair.retained, pair.dropped].map((track) => reportNear(reading, track, request));
    const [one, other] = reports.map((report) => report && fixOf(vocabulary, report, report.time));
    const distance = one && other ? one.distanceAt(other) : 0;
    const describe = (): string =>
      `frame ${request.frame} names ${tn(pair.retained)} and ${tn(pair.dropped)}, ${distance > 0 ? `${metres(distance)} apart` : 'not both reported then'}`;
    cases.note(request.unit, (reports.includes(undefined) || distance > FAR_WINDOWS * settings.window) && describe);
  }
}
