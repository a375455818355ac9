import { formatTime } from '../../../decoders/common/time.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { inPieces } from './pieces.js';
import { matrixAsCsv, verdictsAsCsv } from './results-csv.js';
import { resultsAsJunit } from './results-junit.js';
import { type Layout, resultsAsText } from './results-text.js';
import type { Results } from './results.js';

/** Each gives its text in pieces, so that a long one need not be in memory at once. */
export const RESULT_FORMATS: Record<string, (results: Results, layout?: Layout) => Iterable<string>> = {
  text: (results, layout) => inPieces(resultsAsText(results, layout)),
  json: (results) => inPieces(resultsAsJson(results)),
  csv: ({ verdicts }) => inPieces(verdictsAsCsv(verdicts)),
  matrix: (results) => inPieces(matrixAsCsv(results)),
  junit: (results) => inPieces(resultsAsJunit(results)),
};

type VerdictJson = Omit<Verdict, 'id' | 'revised' | 'time' | 'deadline'> & { time: string; deadline?: string };

export function verdictAsJson(given: Verdict): VerdictJson {
  const { test, verdict, reason, unit, tracks, time, frames, detail, source, deadline, step, requirements, ranges } =
    given;
  const times = {
    time: formatTime(time),
    frames,
    detail,
    source,
    deadline: deadline === undefined ? undefined : formatTime(deadline),
  };
  return {
    test,
    verdict,
    reason,
    unit,
    tracks,
    ...times,
    step,
    requirements,
    ranges,
    alleged: given.alleged,
    measure: given.measure,
    exercise: given.exercise,
    accepted: given.accepted,
  };
}

function* resultsAsJson({
  packets,
  tally,
  verdicts,
  standings,
  missed,
  suspects,
  doubts,
  requirements,
  checks,
  acceptances,
  flows,
  rules,
}: Results): Generator<string> {
  const inside = (value: object): string => JSON.stringify(value).slice(1, -1);
  yield `{${inside({ packets, messages: tally.messages, anomalies: tally.anomalyCounts })},"verdicts":[`;
  let separator = '';
  for (const verdict of verdicts) {
    yield separator + JSON.stringify(verdictAsJson(verdict));
    separator = ',';
  }
  yield `],${inside({ standings: standings.all, missed, suspects, doubts, requirements, checks, acceptances, flows, rules })}}\n`;
}
