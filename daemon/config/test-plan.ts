import type { Dictionary } from '../../decoders/dictionary/dictionary.js';
import type { Mapping } from '../../decoders/document/tree.js';
import { planTests, type TestPlan } from '../../detectors/models/suite.js';
import { openTestFile } from '../../detectors/models/test-file.js';
import { localFiles, shipped, shippedFilesOnly } from '../files/library.js';
import { assignments } from './config.js';
import type { Config } from './options.js';

export function describeShippedTests(): { name: string; description: string }[] {
  return [...shipped('test').keys()].sort().map((name) => {
    return { name, description: (openTestFile(name, shippedFilesOnly).root as Mapping).description as string };
  });
}

/** Reads and compiles the tests and suites that the user named. */
export function loadTestPlan(names: readonly string[], config: Config, dictionary: Dictionary): TestPlan {
  const documents = names.map((name) => openTestFile(name, localFiles));
  return planTests(documents, {
    dictionary,
    files: localFiles,
    parameters: new Map(assignments('--param', config.param)),
  });
}
