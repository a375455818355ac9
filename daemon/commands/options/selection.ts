import { InputError, refusalOr, unknownName } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { FlowDetector } from '../../../detectors/watch/flows/flow-detector.js';
import { obstacle } from '../../../detectors/watch/judge-traffic.js';
import type { Detector } from '../../../detectors/common/judge/detector.js';
import { CHECKED_DIRECTLY } from '../../../detectors/common/verdict/coverage.js';
import type { Test } from '../../../detectors/drive/steps/test.js';
import { PASSIVE_DETECTORS } from '../../../detectors/watch/rules/rules.js';
import type { RequirementsDetector } from '../../../detectors/watch/requirements/detector.js';
import type { StoredRequirements } from '../../../detectors/watch/requirements/schema.js';
import { auditColumns, columnOf, requirementColumns, type RuledColumn } from '../../base/columns.js';
import { localFiles, readNamed } from '../../base/shipped-files.js';
import type { TextFile } from '../../base/text-file.js';
import type { Selection } from '../../jobs/selection.js';
import { acceptancesOf } from './accept.js';
import { load } from './on-demand.js';
import type { Config } from './options.js';
import { listed, parametersOf, sutsOf } from './values.js';
import type { StoredRuleSet } from '../../../detectors/watch/rule-sets/stored.js';

interface Precedents {
  /** What was running before a reload. Flows and requirements that have not changed carry on. */
  earlier?: Selection;
  /** From run folders: defaults for the parameters of tests, and what to check unless others are named. */
  recorded?: {
    readonly parameters: Record<string, string>;
    readonly requirements: StoredRequirements[];
    readonly grammars: TextFile[];
    readonly ruleSets: StoredRuleSet[];
  };
}

export async function select(
  config: Config,
  dictionary: Dictionary,
  { earlier, recorded }: Precedents = {},
): Promise<Selection> {
  const names = listed(config.test);
  const warnings: string[] = [];
  const inherited = names.length === 0 ? recorded : undefined;
  const ruleSets = config.rules?.length
    ? [...new Set(config.rules)].map((name) => ({ ...readNamed('rule set', name), tables: {} }))
    : (inherited?.ruleSets ?? []);
  const procedures = ruleSets.length > 0 ? await selectRuleSets(ruleSets, dictionary, earlier) : [];
  const replaced = procedures.flatMap(({ ruleSet }) => ruleSet.replaces);
  const passive = PASSIVE_DETECTORS.filter((detector) => {
    if (names.length > 0 ? !names.includes(detector.name) : replaced.includes(detector.name)) return false;
    const problem = obstacle(detector, dictionary);
    if (problem && names.length > 0) throw new InputError(problem);
    if (problem) warnings.push(problem);
    return !problem;
  });
  const stored = config.requirements?.length ? [] : (inherited?.requirements ?? []);
  const hasOwn = config.requirements?.length || stored.length > 0;
  const own = hasOwn ? await selectRequirements(config, dictionary, earlier?.checker, stored) : undefined;
  const param = config.param?.filter((text) => !own?.parameters.includes(text.split('=')[0].trim().toLowerCase()));
  if (own && config.requirements && names.length === 0 && param?.length)
    throw unknownName('parameter', param[0].split('=')[0], own.parameters);
  const checker = own?.checker;
  const listedOwn = checker?.requirements ?? [];
  const audit =
    names.length > 0
      ? await selectAudit(names, { ...config, param }, dictionary, warnings, recorded?.parameters)
      : undefined;
  const grammars = config.flow?.length
    ? [...new Set(config.flow)].map((name) => readNamed('flow', name))
    : (inherited?.grammars ?? []);
  const flows = grammars.length > 0 ? await selectFlows(grammars, dictionary, earlier?.flows ?? []) : [];
  const detectors = [
    ...passive,
    ...(audit ? [audit.detector] : []),
    ...flows,
    ...procedures,
    ...(checker ? [checker] : []),
  ];
  if (detectors.length === 0)
    throw new InputError(
      [
        ...warnings,
        'Nothing can be checked. "jverdict survey" says what a capture holds, and --requirements network needs no layouts.',
      ].join('\n'),
    );
  return {
    detectors,
    suts: sutsOf(config.sut),
    columns: [
      ...passive.map((detector) => columnOf(detector, 'detector')),
      ...(audit?.columns ?? []),
      ...flows.map((flow) => columnOf(flow, 'flow')),
      ...procedures.map((procedure) => columnOf(procedure, 'rules')),
      ...requirementColumns(checker),
    ],
    named: [
      ...new Set([
        ...names.filter(isDetector),
        ...(audit?.named ?? []),
        ...[...flows, ...procedures].map(({ name }) => name),
      ]),
    ],
    parameters: [...(own?.parameters ?? [])],
    requirements: checker
      ? [
          ...(audit?.requirements ?? []),
          ...listedOwn.map(({ id, text, definition }) => ({
            id,
            text,
            definition,
            tests: [{ test: id, group: CHECKED_DIRECTLY }],
          })),
        ]
      : audit?.requirements,
    checker,
    flows,
    audited: audit ? [audit.source] : [],
    grammars,
    procedures,
    ruleSets,
    acceptances: await acceptancesOf(config),
    warnings: [
      ...warnings,
      ...flows.flatMap(({ grammar }) => grammar.warnings),
      ...procedures.flatMap(({ ruleSet: { file, rules } }) =>
        rules.flatMap(({ name, formal }) =>
          formal ? [] : `${file}: the rule "${name}" is prose only, and judges nothing`,
        ),
      ),
      ...listedOwn.flatMap((requirement) => requirement.warnings),
      ...listedOwn.flatMap(({ id, obstacle: why, isAwaiting }) =>
        why ? `${id} ${isAwaiting ? 'is not' : 'can never be'} checked: ${why}` : [],
      ),
    ],
  };
}

export function isDetector(name: string): boolean {
  return PASSIVE_DETECTORS.some((detector) => detector.name === name);
}

async function selectAudit(
  names: string[],
  config: Config,
  dictionary: Dictionary,
  warnings: string[],
  parameters?: Record<string, string>,
) {
  const { loadTestPlan } = await load.testPlan();
  // A dictionary may serve a detector and yet lack a field of the test that has its name.
  const testable = names.filter((name) => {
    const refusal = isDetector(name) && refusalOr(() => loadTestPlan([name], { ...config, param: [] }, dictionary));
    if (refusal instanceof InputError) warnings.push(`the test ${name} is not audited: ${refusal.message}`);
    return !(refusal instanceof InputError);
  });
  const { tests, requirements, source } = loadTestPlan(testable, config, dictionary, parameters);
  return {
    ...(await auditSelection(tests, ({ name }) => names.includes(name) && isDetector(name))),
    named: tests.map(({ name }) => name),
    requirements,
    source,
  };
}

export async function auditSelection(
  tests: Test[],
  isIncidental: (test: Test) => boolean,
): Promise<{ detector: Detector; columns: RuledColumn[] }> {
  const { auditOf } = await load.audit();
  const detector = auditOf(tests.map((test) => ({ test, isIncidental: isIncidental(test) })));
  return { detector, columns: auditColumns(tests) };
}

const requirementTexts = new WeakMap<RequirementsDetector, string>();

/** Requirements that have not changed carry on with their triggers and counts. */
async function selectRequirements(
  config: Config,
  dictionary: Dictionary,
  running: RequirementsDetector | undefined,
  stored: StoredRequirements[],
) {
  const [{ readRequirementFiles }, { compileRequirements }, { RequirementsDetector }] = await Promise.all([
    load.requirementFiles(),
    load.requirement(),
    load.requirementsDetector(),
  ]);
  const { fromStored, toStored } = await load.requirementSchema();
  const given = parametersOf(config);
  const files = config.requirements?.length
    ? readRequirementFiles([...new Set(config.requirements)])
    : stored.map(fromStored);
  const text = JSON.stringify([files, config.param, config.settings]);
  const checker =
    running && requirementTexts.get(running) === text
      ? running
      : new RequirementsDetector(
          compileRequirements(files, dictionary, given),
          files.map((file) => toStored(file, given)),
        );
  requirementTexts.set(checker, text);
  return { checker, parameters: files.flatMap(({ parameters }) => Object.keys(parameters)) };
}

const flowTexts = new WeakMap<FlowDetector, string>();

async function selectFlows(
  grammars: TextFile[],
  dictionary: Dictionary,
  running: FlowDetector[],
): Promise<FlowDetector[]> {
  const [{ parseGrammar }, { FlowDetector }] = await Promise.all([load.grammar(), load.flowDetector()]);
  return grammars.map(({ file, text }) => {
    const flow =
      running.find((other) => flowTexts.get(other) === file + text) ??
      new FlowDetector(parseGrammar(text, file, dictionary));
    flowTexts.set(flow, file + text);
    return flow;
  });
}

async function selectRuleSets(ruleSets: StoredRuleSet[], dictionary: Dictionary, earlier: Selection | undefined) {
  const { ruleSetDetector } = await load.storedRuleSet();
  const names = new Set<string>();
  return ruleSets.map((stored) => {
    const fresh = ruleSetDetector(stored, dictionary, localFiles);
    const { name, replaces, place } = fresh.ruleSet;
    if (names.size === names.add(name).size) throw place.error(`another rule set is called "${name}"`);
    const unknown = replaces.find((one) => !isDetector(one));
    if (unknown)
      throw place.in('replaces').error(
        unknownName(
          'rule',
          unknown,
          PASSIVE_DETECTORS.map((one) => one.name),
        ).message,
      );
    const index = earlier?.ruleSets.findIndex((other) => JSON.stringify(other) === JSON.stringify(stored)) ?? -1;
    return earlier?.procedures[index] ?? fresh;
  });
}
