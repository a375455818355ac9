import { validate } from '../../../decoders/text/document/document.js';
import { type Document, isMapping } from '../../../decoders/text/document/tree.js';
import { stemOf } from '../../../decoders/common/file-name.js';
import { InputError, unknownName } from '../../../decoders/common/input-error.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { Settings } from '../../common/settings/settings.js';
import { openTestFile, Place } from '../file/place.js';
import { mergeRequirements, type Requirement } from '../../common/verdict/coverage.js';
import { SUITE, type SuiteSource, TEST } from '../file/schema.js';
import { compileTest, needsOf, type Test, type TestContext } from '../steps/test.js';

const MAX_TESTS = 5000;

/** Tests to run in order, and the requirements that they are to cover. */
export interface TestPlan {
  tests: Test[];
  /** For each test of a suite that does not apply, why. */
  leftOut: string[];
  /** Undefined unless a suite was given. */
  requirements: Requirement[] | undefined;
}

/** Without the tests that need a setting which is off. One that was asked for by name is refused. */
export function applicable<Plan extends TestPlan>(plan: Plan, settings: Settings): Plan {
  const lacking = ({ needs }: Test): string | undefined =>
    needs.find((name) => settings[name] === undefined || settings[name] === Infinity);
  const refused = plan.tests.find((test) => lacking(test) && !test.isOfSuite);
  if (refused) throw new InputError(`${refused.name} needs the setting ${lacking(refused)}, which is off`);
  const left = new Set(plan.tests.filter(lacking).map(({ name }) => name));
  const requirements = plan.requirements?.flatMap((requirement) => {
    const tests = requirement.tests.filter(({ test }) => !left.has(test));
    return tests.length === 0 && requirement.tests.length > 0 ? [] : { ...requirement, tests };
  });
  const notes = plan.tests.filter(lacking).map((test) => `${test.name} is left out, since ${lacking(test)} is off`);
  return {
    ...plan,
    tests: plan.tests.filter((test) => !lacking(test)),
    requirements,
    leftOut: [...plan.leftOut, ...notes],
  };
}

/** Compiles tests and suites. */
export function planTests(documents: readonly Document[], context: TestContext): TestPlan {
  const plans = documents.map((document) =>
    isSuite(document)
      ? compileSuite(document, context)
      : { tests: [compileTest(document, context)], requirements: undefined, leftOut: [] },
  );
  const tests = plans.flatMap((plan) => plan.tests);
  const known = tests.flatMap((test) => test.parameterNames);
  for (const name of context.parameters?.keys() ?? [])
    if (!known.includes(name)) throw unknownName('parameter', name, known);
  const hasSuite = plans.some(({ requirements }) => requirements);
  return {
    tests,
    leftOut: plans.flatMap(({ leftOut }) => leftOut),
    requirements: hasSuite ? mergeRequirements(plans.flatMap(({ requirements }) => requirements ?? [])) : undefined,
  };
}

export function isSuite({ root }: Document): boolean {
  return isMapping(root) && !('pairs' in root) && ['tests', 'scenarios', 'series'].some((key) => key in root);
}

function compileSuite(document: Document, context: TestContext): TestPlan {
  const source = validate(document, SUITE);
  const place = new Place(document, context.files);
  const placed: { test: Test; group: string }[] = [];
  const [leftOut, inapplicable]: string[][] = [[], []];
  const gather = (node: Pick<SuiteSource, 'tests' | 'scenarios' | 'series'>, here: Place, group: string): void => {
    node.tests?.forEach((entry, index) => {
      if (placed.length === MAX_TESTS) throw here.error(`a suite has at most ${MAX_TESTS} tests`);
      const given: Exclude<typeof entry, string> = typeof entry === 'string' ? { test: entry } : entry;
      const { test: name, name: alias, parameters = {} } = given;
      const file = here.in('tests').at(index, () => openTestFile(name, context.files, document.file));
      const own = validate(file, TEST);
      const lacked = needsOf(own, new Place(file, context.files)).types.find(
        (type) => !context.dictionary.layout(type),
      );
      if (lacked !== undefined) {
        leftOut.push(`${alias ?? own.name ?? name} is left out, since the dictionary has no ${formatType(lacked)}`);
        return void inapplicable.push(...(own.requirement ?? []));
      }
      const test = compileTest(file, {
        ...context,
        parameters: new Map([...Object.entries(parameters), ...(context.parameters ?? [])]),
      });
      const unknown = Object.keys(parameters).find((parameter) => !test.parameterNames.includes(parameter));
      if (unknown) throw here.in('tests', index).error(unknownName('parameter', unknown, test.parameterNames).message);
      placed.push({ test: { ...test, name: alias ?? test.name, isOfSuite: true }, group });
    });
    for (const key of ['scenarios', 'series'] as const) {
      node[key]?.forEach((child, index) => gather(child, here.in(key, index), `${group} / ${child.name}`));
    }
  };
  gather(source, place, source.name ?? stemOf(document.file));

  // Keys come in lower case, so ids match in any case, and are shown as a test spells them.
  const claimed = placed.flatMap(({ test }) => test.requirements);
  const spelled = (id: string): string =>
    claimed.find((other) => other.toLowerCase() === id.toLowerCase()) ?? document.spelling(id);
  const listed = Array.isArray(source.requirements)
    ? source.requirements.map((entry) => (typeof entry === 'string' ? [entry, ''] : [entry.id, entry.text ?? '']))
    : Object.entries(source.requirements ?? {});
  const texts = new Map(listed.map(([id, text]) => [spelled(id), text]));
  const requirements = [...new Set([...texts.keys(), ...claimed.map(spelled)])].map((id) => ({
    id,
    text: texts.get(id) ?? '',
    tests: placed
      .filter(({ test }) => test.requirements.map(spelled).includes(id))
      .map(({ test, group }) => ({ test: test.name, group })),
  }));
  const applies = ({ id, tests }: Requirement): boolean =>
    tests.length > 0 || !inapplicable.some((other) => other.toLowerCase() === id.toLowerCase());
  return { tests: placed.map(({ test }) => test), requirements: requirements.filter(applies), leftOut };
}
