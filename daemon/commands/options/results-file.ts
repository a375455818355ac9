import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import * as z from 'zod';
import { decodeText } from '../../../decoders/common/encoding.js';
import { at, InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { RunOutcomes } from '../../base/run-outcomes.js';
import { missedIn } from '../../base/tally.js';
import { onFile } from '../../base/text-file.js';

const VERDICT = z.object({
  unit: z.string(),
  test: z.string(),
  verdict: z.enum(['pass', 'fail', 'inconclusive']),
  reason: z.string().nullable().default(null),
  alleged: z.string().optional(),
  detail: z.string().default(''),
  source: z.enum(['detector', 'drive', 'stand-in', 'audit', 'flow', 'requirement', 'rules']).default('detector'),
  id: z.number().optional(),
});
const RESULTS = z.object({
  verdicts: z.array(VERDICT),
  suspects: z.array(z.object({ unit: z.string(), test: z.string(), reason: z.string() })).default([]),
  doubts: z.array(z.object({ role: z.string().optional(), advisory: z.boolean().optional() })).default([]),
  missed: z.number().nullable().optional(),
  anomalies: z.record(z.string(), z.number()).optional(),
  requirements: z
    .array(
      z.object({
        id: z.string(),
        text: z.string(),
        definition: z.string().optional(),
        tests: z.array(z.object({ test: z.string(), group: z.string() })),
      }),
    )
    .optional(),
});

/** Whether a file starts as JSON does, in any encoding that a shell redirects to. */
export function isResultsFile(path: string): boolean {
  if (path === '-' || !onFile(path, () => statSync(path)).isFile()) return false;
  const [head, file] = [Buffer.alloc(64), onFile(path, () => openSync(path, 'r'))];
  readSync(file, head);
  closeSync(file);
  return /^\s*[{[]/.test(
    head
      .toString('latin1')
      .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '')
      .replaceAll('\0', ''),
  );
}

/** Reads the JSON of `check` or `drive`, or the lines of `monitor --format ndjson`. Any `suts` narrow it to them. */
export function readResults(path: string, suts: readonly string[]): RunOutcomes {
  const bytes = onFile(path, () => readFileSync(path));
  return at(path, () => {
    const text = decodeText(bytes);
    const isLines = /^\{"test":/.test(text);
    const given = isLines ? { verdicts: text.trim().split('\n').map(parseJson) } : parseJson(text);
    const results = RESULTS.safeParse(given);
    if (!results.success) {
      const [{ path: place, message }] = results.error.issues;
      throw new InputError(`these are not the results of --format json: ${place.join('.')}: ${message}`);
    }
    const { suspects, doubts, missed, anomalies, requirements } = results.data;
    const verdicts = results.data.verdicts.filter(({ unit }) => suts.length === 0 || suts.includes(unit));
    // A revised verdict replaces the one with its id.
    const latest = isLines ? new Map(verdicts.map((one) => [one.id, one])).values() : verdicts;
    return new RunOutcomes(latest, { suspects, doubts, missed: missedIn(missed, anomalies) }, { requirements });
  });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    rethrowUnless(error, SyntaxError);
    throw new InputError(`the JSON is damaged or cut short: ${messageOf(error)}`);
  }
}
