export const PASSIVE_FAULTS = [
  'no-request',
  'premature-request',
  'wrong-track-dropped',
  'no-drop',
  'quality-margin',
  'premature-decorrelation',
];

function isAbout(fault, { unit, time, tracks }) {
  return (
    unit === fault.unit && Math.abs(time - fault.time) <= 6e6 && fault.tracks.every((track) => tracks.includes(track))
  );
}

/** A fault is caught when a fail within 6 s has its unit and its reason, and names its tracks. */
export function isCaught(fault, verdicts) {
  return verdicts.some((one) => one.verdict === 'fail' && one.reason === fault.reason && isAbout(fault, one));
}

/** It is passed when the only verdict there is a pass. */
export function isPassed(fault, verdicts) {
  const about = verdicts.filter((one) => isAbout(fault, one));
  return about.length > 0 && about.every(({ verdict }) => verdict === 'pass');
}
