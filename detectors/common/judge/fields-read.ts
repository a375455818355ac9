import { isSurveillance, J7_0, J7_2, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { TypedField } from '../dictionary-check/reading.js';
import type { Picture } from '../picture/picture.js';
import type { Need } from '../picture/vocabulary.js';
import type { Finding } from '../verdict/verdict.js';
import type { Detector } from './detector.js';

const READS: Record<Need, [isOfType: (type: TypeCode) => boolean, names: string[]]> = {
  position: [isSurveillance, ['latitude', 'longitude', 'course', 'speed']],
  quality: [isSurveillance, ['quality']],
  simulated: [isSurveillance, ['simulated']],
  drops: [(type) => type === J7_0, ['tn', 'action']],
  correlations: [(type) => type === J7_2, ['retained_tn', 'dropped_tn']],
};

/** Whether a detector with these needs reads a field. */
export function isReadFor(needs: readonly Need[], { type, field }: TypedField): boolean {
  if (isSurveillance(type) && field.name === 'tn') return true;
  return needs.some((need) => READS[need][0](type) && READS[need][1].includes(field.name));
}

/** Tells the fields that a finding rests on. The review keeps the answer for long, so it holds little of the finding. */
export function fieldsBehind(
  { test, source, tracks }: Finding,
  detector: Detector,
  picture: Picture,
): (field: TypedField) => boolean {
  if (detector.restsOn) return (field) => detector.restsOn?.(test, field) ?? false;
  if (source === 'flow') return ({ field }) => field.type === 'track' && tracks.length > 0;
  // A test may read any of them.
  const needs = source === 'detector' ? detector.needs : (Object.keys(READS) as Need[]);
  const types: TypeCode[] = [];
  for (const track of tracks) for (const { type } of picture.reporters(track)) types.push(type);
  const compared = needs.includes('position')
    ? [...(picture.condition?.fieldNames ?? []), ...(picture.comparesAltitude ? ['altitude'] : [])]
    : [];
  return (read) => {
    const { type, field } = read;
    if (!isSurveillance(type)) return isReadFor(needs, read);
    const isCompared = compared.includes(field.name) || compared.includes(field.label);
    return (types.length === 0 || types.includes(type)) && (isReadFor(needs, read) || isCompared);
  };
}
