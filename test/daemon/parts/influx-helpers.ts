export const EXERCISE = 'captures/exercise.pcapng';
