export const PASSIVE_FAULTS = [
  'no-request',
  'premature-request',
  'wrong-track-dropped',
  'no-drop',
  'quality-margin',
  'premature-decorrelation',
];

/** A fault is caught when a fail within 6 s has its unit and its reason, and names its tracks. */
export function isCaught(fault, verdicts) {
  return verdicts.some(
    ({ verdict, unit, reason, time, tracks }) =>
      verdict === 'fail' &&
      unit === fault.unit &&
      reason === fault.reason &&
      Math.abs(time - fault.time) <= 6e6 &&
      fault.tracks.every((track) => tracks.includes(track)),
  );
}
