import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Check } from '../../detectors/watch/requirements/ledger.js';
import { restoreChecks } from '../../detectors/watch/stored-checks.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { withDoubt } from '../../detectors/common/verdict/premise.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { restoreTruth } from '../../detectors/drive/file/entity-table.js';
import { Pipeline } from '../base/pipeline.js';
import { readRunFolder } from '../parts/sources/inputs.js';
import type { CutOffPeriod, Judging } from '../parts/store/periods.js';
import type { RunReader } from '../parts/store/run-reader.js';

/** A monitor does this beside its own work, which gets a turn this often. */
const RECORDS_PER_TURN = 64;

interface CutOff {
  added: Verdict[];
  /** Under the numbers that they are stored with. */
  revised: Verdict[];
  /** The period's counts, if all its packets were there. */
  checks: Check[] | undefined;
}

/**
 * The verdicts that a kill kept a period from giving. It is judged again from its start, since a flow or a requirement
 * rests on all of it. Undefined if `signal` ends that early.
 */
export async function verdictsCutOff(
  reader: RunReader,
  period: CutOffPeriod,
  judging: Judging,
  signal: AbortSignal,
): Promise<CutOff | undefined> {
  const { dictionary, folder } = reader;
  const { files, committed } = period;
  let checks = restoreChecks(judging.checks, dictionary);
  const setup = { dictionary, settings: parseSettings(judging.settings) };
  const { truth } = reader;
  const pipeline = new Pipeline({
    ...setup,
    truthTable: truth && restoreTruth(truth, setup),
    detectors: checks.detectors,
    suts: judging.suts,
  });
  const reloads = [...(period.reloads ?? [])];
  const reloadBefore = (frame: number, time: number): void => {
    for (let next = reloads.at(0); next && (frame > next.lastFrame || time > next.lastTime); next = reloads.at(0)) {
      const { settings, suts } = next.judging;
      if (count > 0 && next.lastTime > lastTime) pipeline.push({ kind: 'mark', time: next.lastTime });
      checks = restoreChecks(next.judging.checks, dictionary, checks);
      pipeline.judge.configure({ settings: parseSettings(settings), detectors: checks.detectors, suts });
      reloads.shift();
    }
  };
  const late = new Map<number, Verdict>();
  let isPastCommit = committed.lastFrame < period.firstFrame;
  let [count, firstFrame, firstTime, lastTime] = [0, Infinity, Infinity, 0];
  pipeline.verdicts.subscribe((verdict) => isPastCommit && late.set(verdict.id, verdict));
  for await (const batch of readRunFolder(folder, (paths) => paths.filter((path) => files.includes(basename(path))))) {
    for (const record of batch) {
      reloadBefore(record.kind === 'packet' ? record.frame : 0, record.time);
      if (record.kind === 'packet') {
        firstFrame = Math.min(firstFrame, record.frame);
        isPastCommit ||= record.frame >= committed.lastFrame;
      }
      firstTime = Math.min(firstTime, (lastTime = record.time));
      pipeline.push(record);
      if (++count % RECORDS_PER_TURN === 0) await nextTurn();
      if (signal.aborted) return undefined;
    }
  }
  isPastCommit = true;
  reloadBefore(Infinity, Infinity);
  // The files note the time less often than deadlines were met.
  if (count > 0 && committed.lastTime > lastTime) pipeline.push({ kind: 'mark', time: committed.lastTime });
  pipeline.end();

  const isWhole = firstFrame <= period.firstFrame && files.every((name) => existsSync(join(folder, name)));
  const clause = "WHERE name IN ('site.silent', 'site.clock') AND time BETWEEN ? AND ? LIMIT 1";
  const wasBlind = count > 0 && reader.anomalies(clause, firstTime, Math.max(lastTime, committed.lastTime)).length > 0;
  const { added, revised } = againstStored([...late.values()], reader);
  const vouched = (verdict: Verdict): Verdict => {
    if (wasBlind) return doubted(verdict, 'a site was silent or out of step before the monitor was killed');
    const needsAll = verdict.verdict === 'pass' && ['requirement', 'flow', 'rules'].includes(verdict.source);
    return needsAll && !isWhole
      ? doubted(verdict, 'the monitor was killed, and its earlier packets are not kept')
      : verdict;
  };
  return {
    added: added.map(vouched),
    revised: revised.map(vouched),
    checks: isWhole ? checks.checker?.checks() : undefined,
  };
}

function againstStored(verdicts: Verdict[], reader: RunReader): Pick<CutOff, 'added' | 'revised'> {
  const keyOf = ({ source, test, unit, tracks, time }: Verdict): string =>
    [source, test, unit, time, ...tracks].join('/');
  const stored = new Map<string, Verdict[]>();
  const times = JSON.stringify(verdicts.map(({ time }) => time));
  for (const one of reader.verdicts('WHERE time IN (SELECT value FROM json_each(?)) ORDER BY number', times))
    stored.set(keyOf(one), [...(stored.get(keyOf(one)) ?? []), one]);
  const [added, revised]: Verdict[][] = [[], []];
  for (const verdict of verdicts) {
    const alike = stored.get(keyOf(verdict)) ?? [];
    const place = Math.max(
      0,
      alike.findIndex(({ frames }) => frames.join() === verdict.frames.join()),
    );
    const same = alike.splice(place, 1).at(0);
    if (!same) added.push({ ...verdict, revised: undefined });
    else if (verdict.revised && verdict.verdict !== same.verdict) revised.push({ ...verdict, id: same.id });
  }
  return { added, revised };
}

/** For what the packet files cannot show. */
function doubted(verdict: Verdict, why: string): Verdict {
  return verdict.verdict === 'inconclusive' ? verdict : withDoubt(verdict, { reason: 'loss', why });
}
