import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import type { Mapping } from '../../decoders/text/document/tree.js';
import { InputError } from '../../decoders/common/input-error.js';
import type { Files } from '../../detectors/models/place.js';
import { planTests, type TestPlan } from '../../detectors/models/suite.js';
import { openTestFile } from '../../detectors/models/test-file.js';
import { localFiles, shipped, shippedFilesOnly, type TextFile } from '../files/library.js';
import { assignments } from './config.js';
import type { Config } from './options.js';

export function describeShippedTests(): { name: string; description: string }[] {
  return [...shipped('test').keys()].sort().map((name) => {
    return { name, description: (openTestFile(name, shippedFilesOnly).root as Mapping).description as string };
  });
}

/** All that it takes to compile the same tests again. Run folders hold it as JSON, so its shape is part of the format. */
export interface PlanSource {
  names: string[];
  parameters: Record<string, string>;
  /** Each file that was read, by how it was asked for. */
  files: Record<string, TextFile>;
}

export type SourcedPlan = TestPlan & { source: PlanSource };

/** Reads and compiles the tests and suites that the user named. Parameters that they lack are left out of `defaults`. */
export function loadTestPlan(
  names: readonly string[],
  config: Config,
  dictionary: Dictionary,
  defaults: PlanSource['parameters'] = {},
): SourcedPlan {
  const given = Object.fromEntries(assignments('--param', config.param));
  const plan = compilePlan(names, localFiles, given, dictionary);
  const known = Object.entries(defaults).filter(([name]) =>
    plan.tests.some((test) => test.parameterNames.includes(name)),
  );
  return known.length === 0
    ? plan
    : compilePlan(names, localFiles, { ...Object.fromEntries(known), ...given }, dictionary);
}

export function compilePlan(
  names: readonly string[],
  from: Files,
  parameters: PlanSource['parameters'],
  dictionary: Dictionary,
): SourcedPlan {
  const source: PlanSource = { names: [...names], parameters, files: {} };
  const files: Files = {
    readTest: (name, beside) => (source.files[keyOf('test', name, beside)] = from.readTest(name, beside)),
    readBeside: (name, beside) => (source.files[keyOf('file', name, beside)] = from.readBeside(name, beside)),
  };
  const documents = names.map((name) => openTestFile(name, files));
  return { ...planTests(documents, { dictionary, files, parameters: new Map(Object.entries(parameters)) }), source };
}

/** The stored tests, with the user's parameters over the stored ones. */
export function recompilePlan(source: PlanSource, config: Config, dictionary: Dictionary): TestPlan {
  const stored = (key: string, name: string): TextFile => {
    if (!Object.hasOwn(source.files, key)) throw new InputError(`the run folder does not hold ${name}`);
    return source.files[key];
  };
  const files: Files = {
    readTest: (name, beside) => stored(keyOf('test', name, beside), name),
    readBeside: (name, beside) => stored(keyOf('file', name, beside), name),
  };
  const given = Object.fromEntries(assignments('--param', config.param));
  return compilePlan(source.names, files, { ...source.parameters, ...given }, dictionary);
}

function keyOf(kind: string, name: string, beside = ''): string {
  return JSON.stringify([kind, name, beside]);
}
