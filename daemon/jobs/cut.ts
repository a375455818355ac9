import { appendFileSync, createReadStream, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import type { TrafficEvent } from '../../decoders/wire/events/events.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { formatTrack } from '../../decoders/wire/jseries/numbers.js';
import { Excerpter } from '../../decoders/wire/traffic/excerpter.js';
import { excerptKey } from '../../detectors/common/review/excerpts.js';
import { obstacle } from '../../detectors/watch/judge-traffic.js';
import { PASSIVE_DETECTORS } from '../../detectors/watch/rules/rules.js';
import { lackOfFails } from '../base/excerpt-hint.js';
import { ExcerptMaker } from '../base/excerpt-maker.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Pipeline } from '../base/pipeline.js';
import { temporaryFolder } from '../base/temporary-folder.js';
import { plural, print, say, warn } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { refuseUnwritable } from '../base/output-file.js';
import { openInputs } from '../parts/sources/inputs.js';

interface CutOptions {
  paths: string[];
  setup: LabSetup;
  filter: ((message: JMessage) => boolean) | undefined;
  /** A path, or - for stdout. */
  out: string;
}

/** Writes the frames that carry matching messages as an excerpt. */
export async function cutExcerpt({ paths, setup, filter, out }: CutOptions): Promise<void> {
  if (out !== '-') refuseUnwritable(out, paths);
  const detectors = PASSIVE_DETECTORS.filter((detector) => !obstacle(detector, setup.dictionary));
  const names = detectors.map(({ name }) => name);
  const judging = { ...setup, detectors, truthTable: undefined };
  const whole = new Pipeline(judging);
  const ofWhole = new Map<number, { key: string; failedTracks: string[] }>();
  whole.verdicts.subscribe((verdict) =>
    ofWhole.set(verdict.id, {
      key: excerptKey(verdict),
      failedTracks: verdict.verdict === 'fail' ? verdict.tracks : [],
    }),
  );
  const spool = temporaryFolder('excerpt');
  onFile(spool, () => writeFileSync(spool, ''));
  const plan = {
    judging,
    checks: { detectors: names, tests: [], grammars: [], requirements: [] },
    source: paths.map((path) => basename(resolve(path))).join(', '),
    compared: names,
    write: (bytes: Buffer) => onFile(spool, () => appendFileSync(spool, bytes)),
  };

  const matches = (event: TrafficEvent): boolean => event.kind === 'message' && (!filter || filter(event));
  const counts = { matching: 0, kept: 0 };
  const tracks = new Set<number>();
  whole.events.subscribe((event) => {
    if (event.kind !== 'message' || !matches(event)) return;
    counts.matching += 1;
    for (const track of setup.dictionary.tracksOf(event)) tracks.add(track);
  });
  let maker: ExcerptMaker | undefined;
  const begin = (time: number): ExcerptMaker => {
    const begun = new ExcerptMaker(plan, time);
    begun.pipeline.events.subscribe((event) => (counts.kept += Number(matches(event))));
    return begun;
  };
  const isWanted = (event: TrafficEvent): boolean => !filter || event.kind === 'anomaly' || matches(event);
  const excerpter = new Excerpter(setup.settings, isWanted, (record) => maker?.add(record));
  let until = 0;
  for await (const batch of openInputs(paths).batches) {
    for (const record of batch) {
      maker ??= begin(record.time);
      until = Math.max(until, record.time);
      whole.push(record);
      excerpter.push(record);
    }
  }
  whole.end();
  excerpter.end();
  maker ??= begin(0);
  const keys = new Set([...ofWhole.values()].map(({ key }) => key));
  const shared = maker.end(until).filter((verdict) => keys.has(excerptKey(verdict)));
  const shown = new Set(shared.map(excerptKey));
  const named = new Set([...tracks].map(formatTrack));
  const unshown = [...ofWhole.values()].filter(
    ({ key, failedTracks }) => !shown.has(key) && failedTracks.some((track) => named.has(track)),
  ).length;
  // What an excerpt lacks, so does one that is cut from it.
  const { unshownFails = 0, isAltered } = whole.excerpt?.excerpt ?? {};
  const lacks = { unshownFails: unshown + unshownFails || undefined, isAltered };
  await writeOut(out, maker.head(shared, until, `${plural(counts.matching, 'message')}.`, lacks), spool);

  const others = maker.pipeline.tally.messages - counts.kept;
  const also = others > 0 ? `, and ${plural(others, 'other')} that share their frames,` : '';
  say(
    `wrote ${plural(counts.kept, 'message')}${also} in ${plural(maker.packets, 'frame')} to ${out === '-' ? 'stdout' : out}`,
  );
  whole.hints.forEach(warn);
  if (counts.matching === 0) warn(`none of the ${plural(whole.tally.messages, 'message')} matches`);
  if (counts.kept < counts.matching)
    warn(`${plural(counts.matching - counts.kept, 'matching message')} came in pieces too far apart to be cut out`);
  if (unshown > 0) warn(`the excerpt ${lackOfFails(unshown)}`);
  if (setup.dictionary.source !== labDictionary().source) say(`it carries the dictionary ${setup.dictionary.name}`);
}

async function writeOut(out: string, head: Buffer, spool: string): Promise<void> {
  if (out === '-') await print(head);
  else onFile(out, () => writeFileSync(out, head));
  for await (const chunk of createReadStream(spool) as AsyncIterable<Buffer>) {
    if (out === '-') await print(chunk);
    else onFile(out, () => appendFileSync(out, chunk));
  }
}
