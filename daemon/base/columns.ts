import type { Detector } from '../../detectors/common/judge/detector.js';
import type { Test } from '../../detectors/drive/steps/test.js';
import type { RequirementsDetector } from '../../detectors/watch/requirements/detector.js';
import { driverTestOf, type Verdict } from '../../detectors/common/verdict/verdict.js';

/** A column of the units × tests table. */
export type Column = Pick<Verdict, 'test' | 'source'>;

export type RuledColumn = Column & { rule: string };

export function columnOf({ name, rule }: Detector, source: Column['source']): RuledColumn {
  return { test: name, source, rule };
}

export function testColumn({ name, description }: Test, source: Column['source']): RuledColumn {
  return { test: name, source, rule: description || `The unit does as the test ${name} says.` };
}

export function auditColumns(tests: readonly Test[]): RuledColumn[] {
  return tests.flatMap((test): RuledColumn[] => [
    testColumn(test, 'audit'),
    {
      test: driverTestOf(test.name),
      source: 'audit',
      rule: `The driver sends the inputs of ${test.name}, in order and on time.`,
    },
  ]);
}

export function requirementColumns(checker: RequirementsDetector | undefined): RuledColumn[] {
  return (checker?.requirements ?? []).map(({ id, text }) => ({ test: id, source: 'requirement', rule: text }));
}

/** A test's name, with its kind wherever a passive detector could be meant instead. */
export function labelOf({ test, source }: Column): string {
  return source === 'audit' || source === 'stand-in' ? `${test} (${source})` : test;
}

/** `columns`, and then any others that `verdicts` have. */
export function allColumns(columns: readonly Column[], verdicts: readonly Column[]): Column[] {
  const byKey = new Map([...columns, ...verdicts].map(({ test, source }) => [`${source}/${test}`, { test, source }]));
  return [...byKey.values()];
}
