import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { printable } from '../../decoders/common/encoding.js';
import { InputError } from '../../decoders/common/input-error.js';
import { PcapngWriter } from '../../decoders/wire/capture/pcapng-writer.js';
import { SEVERITY, type Verdict } from '../../detectors/common/verdict/verdict.js';
import { labelOf } from '../base/columns.js';
import { refuseUnwritable } from '../base/output-file.js';
import { plural, say } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { openInputs } from '../parts/sources/inputs.js';

export function refuseToAnnotate(paths: readonly string[], out: string): void {
  const piped = paths.find((path) => path === '-' || onFile(path, () => statSync(path)).isFIFO());
  if (piped) throw new InputError(`${piped}: --annotate reads its input twice, so save that as a file first`);
  refuseUnwritable(out, paths);
}

/** Writes all the packets, each with the verdicts that cite it as its comment. Those that cite none are the file's. */
export async function annotate(paths: readonly string[], verdicts: Iterable<Verdict>, out: string): Promise<void> {
  const byFrame = new Map<number, { rank: number; text: string }[]>();
  for (const verdict of verdicts) {
    const comment = { rank: SEVERITY[verdict.verdict], text: commentOf(verdict) };
    for (const frame of verdict.frames.length > 0 ? verdict.frames : [0])
      if (byFrame.get(frame)?.push(comment) === undefined) byFrame.set(frame, [comment]);
  }
  const commentOn = (frame: number): string | undefined =>
    byFrame
      .get(frame)
      ?.sort((a, b) => b.rank - a.rank)
      .map(({ text }) => text)
      .join('\n');
  const writer = new PcapngWriter(commentOn(0));
  onFile(out, () => writeFileSync(out, writer.take()));
  for await (const batch of openInputs(paths).batches) {
    for (const record of batch) writer.write(record, record.kind === 'packet' ? commentOn(record.frame) : undefined);
    onFile(out, () => appendFileSync(out, writer.take()));
  }
  say(
    `annotated: ${plural(byFrame.size - Number(byFrame.has(0)), 'frame')} of ${out}; any comments that the input had are only in the input`,
  );
}

function commentOf(verdict: Verdict): string {
  const { unit, reason, detail, accepted } = verdict;
  const title = `${verdict.verdict.toUpperCase()}: unit ${unit}, ${labelOf(verdict)}${reason ? `: ${reason}` : ''}`;
  return printable(`${title}. ${detail}${accepted === undefined ? '' : ` Accepted: ${accepted}`}`);
}
