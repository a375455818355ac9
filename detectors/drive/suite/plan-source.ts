import * as z from 'zod';
import { InputError } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { openTestFile, type Files } from '../file/place.js';
import { planTests, type TestPlan } from './suite.js';

type StoredFile = ReturnType<Files['readTest']>;

/** All that it takes to compile the same tests again. Run folders hold it as JSON, so its shape is part of the format. */
export interface PlanSource {
  names: string[];
  parameters: Record<string, string>;
  /** Each file that was read, by how it was asked for. */
  files: Record<string, StoredFile>;
}

/** For one that comes from elsewhere. */
export const PLAN_SOURCE: z.ZodType<PlanSource> = z.object({
  names: z.array(z.string()),
  parameters: z.record(z.string(), z.string()),
  files: z.record(z.string(), z.object({ file: z.string(), text: z.string() })),
});

export type SourcedPlan = TestPlan & { source: PlanSource };

export function compilePlan(
  names: readonly string[],
  from: Files,
  parameters: PlanSource['parameters'],
  dictionary: Dictionary,
): SourcedPlan {
  const source: PlanSource = { names: [...names], parameters, files: {} };
  const files: Files = {
    readTest: (name, beside) => (source.files[keyOf('test', name, beside)] = from.readTest(name, beside)),
    readTable: (name, beside, columns) =>
      (source.files[keyOf('file', name, beside)] = from.readTable(name, beside, columns)),
    warn: (text) => from.warn?.(text),
  };
  const documents = names.map((name) => openTestFile(name, files));
  return { ...planTests(documents, { dictionary, files, parameters: new Map(Object.entries(parameters)) }), source };
}

/** The stored tests, with the user's parameters over the stored ones. */
export function recompilePlan(source: PlanSource, given: PlanSource['parameters'], dictionary: Dictionary): TestPlan {
  const stored = (key: string, name: string): StoredFile => {
    if (!Object.hasOwn(source.files, key)) throw new InputError(`the stored tests lack ${name}`);
    return source.files[key];
  };
  const files: Files = {
    readTest: (name, beside) => stored(keyOf('test', name, beside), name),
    readTable: (name, beside) => stored(keyOf('file', name, beside), name),
  };
  return compilePlan(source.names, files, { ...source.parameters, ...given }, dictionary);
}

function keyOf(kind: string, name: string, beside = ''): string {
  return JSON.stringify([kind, name, beside]);
}
