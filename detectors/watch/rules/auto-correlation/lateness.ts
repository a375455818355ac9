import type { Knowledge } from '../../../common/knowledge/knowledge.js';
import { missedReports } from '../../../common/knowledge/missed-reports.js';
import { compareWithSensor, SIGMAS } from '../../../common/knowledge/own-sensor.js';
import type { Correlation, PastReport } from '../../../common/picture/mention.js';
import { doubted, type Premise } from '../../../common/verdict/premise.js';
import { doubtAbout, evidenceOf, type Grounds } from '../common/consecutive-reports.js';
import { CERTAINTY, liesInWindow, meetsCondition } from '../common/pairing.js';
import { wasStillOwed } from './owed-premises.js';

export interface Lateness {
  /** When the report came that called for the J7.2. */
  since: number;
  /** That the unit owed it from then, and that nothing later can have prompted it. */
  premises: Premise[];
}

interface Answered {
  local: number;
  /** The other unit's track, and its reports. */
  number: number;
  reports: readonly PastReport[];
  own: readonly PastReport[];
  grounds: Grounds;
}

/** Whether a J7.2 that had its grounds came too long after them. It shows that the unit saw them, whatever our margin. */
export function latenessOf(
  knowledge: Knowledge,
  { unit, time }: Correlation,
  answered: Answered,
): Lateness | undefined {
  const { response, crossing } = knowledge.settings;
  const { local, number, reports, own, grounds } = answered;
  const [first, second] = grounds.compared.map(({ report }) => report);
  const takenUp = own.findLast((report) => report.isUnitsFirst && report.time <= time);
  if (time <= second.time + response) return earlierDebt(knowledge, time, answered, takenUp);
  // A track that is new since both reports brings no debt, and its unit may ask when it likes.
  if (takenUp?.isNewNumber && takenUp.time > second.time) return undefined;

  const deadline = second.time + response;
  const times = { first: first.time, second: second.time, since: second.time, deadline };
  // That it asked shows that nothing from before the capture had settled the matter.
  const unsettled = { neighbours: [], firstSeen: { local: Infinity, remote: Infinity }, mayBeKept: false };
  const wasOwed = wasStillOwed(knowledge, {
    unit,
    local,
    remote: number,
    remoteUnit: second.unit,
    ...times,
    ...unsettled,
  });
  if (wasOwed.isRefuted) return undefined;

  const until = time + crossing;
  const after = reports.find((report) => report.time > second.time);
  const absences = missedReports(knowledge, { number, before: second, after, needed: 1, until });
  const { frames, ranges } = grounds.premise;
  const premise: Premise = { frames, ranges, absences, isPending: knowledge.now <= until };
  if (after && after.time <= until) Object.assign(premise, doubted('crossed', `it may answer frame ${after.frame}`));
  if (takenUp && takenUp.time > first.time)
    Object.assign(premise, doubted('crossed', 'it took up its own track only after the first of the two reports'));
  return { since: second.time, premises: [knowledge.wasRunning(unit, first.time, deadline), premise, wasOwed] };
}

/** It answers the latest report in time, but may have owed it since the one before. */
function earlierDebt(
  knowledge: Knowledge,
  time: number,
  { own, grounds }: Answered,
  takenUp?: PastReport,
): Lateness | undefined {
  const [comparison] = grounds.compared;
  const { report, earlier } = comparison;
  if (
    earlier?.unit !== report.unit ||
    earlier.time < Number(takenUp?.time) ||
    time <= report.time + knowledge.settings.response
  )
    return undefined;
  const compared = [compareWithSensor(knowledge, own, earlier, undefined, SIGMAS.paired), comparison];
  const certainties = compared.flatMap((one) => [liesInWindow(knowledge, one), meetsCondition(knowledge, one)]);
  if (Math.min(...certainties) < CERTAINTY.likely) return undefined;
  return { since: report.time, premises: [{ ...evidenceOf(compared), ...doubtAbout(compared) }] };
}
