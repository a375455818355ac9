import * as z from 'zod';
import { many, mappingOf, readDocument, scalar, section, validate } from '../../../decoders/text/document/document.js';
import { isMapping } from '../../../decoders/text/document/tree.js';
import { type Expression, parseExpression, wordsOf } from '../../../decoders/text/expression/parse.js';
import { stemOf } from '../../../decoders/common/file-name.js';
import { type Files, Place } from '../file/place.js';
import { INPUT, type InputSource, MATCHER, type MatcherSource, type PairSource, REASONS } from '../file/schema.js';

const MAX_RULES_IN_SET = 2000;

const one = scalar.optional();
const VARIABLES = many(z.union([scalar, section({ name: scalar, vartype: one, txt: one })])).optional();
const prose = <Shape extends z.ZodRawShape>(shape: Shape) =>
  many(
    z.preprocess(
      (value) => (typeof value === 'string' ? { txt: value } : value),
      section({ txt: one, var: VARIABLES, vars: VARIABLES, ...shape }),
    ),
  ).optional();
const RULE = section({
  name: one,
  id: one,
  txt: one,
  description: one,
  requirement: many(scalar).optional(),
  condition: prose({ receive: INPUT.optional(), sent: MATCHER.optional(), timeout: one, guard: one, require: one }),
  action: prose({
    assign: mappingOf(scalar).optional(),
    send: MATCHER.optional(),
    fail: one,
    reasons: REASONS.optional(),
  }),
});
const RULE_SET = section({
  ...{ name: one, id: one, version: one, txt: one, description: one },
  per: many(scalar).optional(),
  replaces: many(scalar).optional(),
  variables: mappingOf(scalar).optional(),
  rules: many(RULE).optional(),
  rule: many(RULE).optional(),
  cleanup: many(INPUT).optional(),
});
const RULES_XML = { roots: ['RuleSet'], lists: { rules: 'rule', cleanup: 'message' } };

/** The part of a rule that can be run. */
export interface Formal {
  receive: InputSource | undefined;
  /** One of the unit's own messages, as the trigger. */
  sent: MatcherSource | undefined;
  timeout: string | undefined;
  guard: Expression | undefined;
  require: string | undefined;
  assignments: [variable: string, value: Expression][];
  send: MatcherSource | undefined;
  /** The reason of the fail that it declares. */
  fail: string | undefined;
  reasons: PairSource['reasons'];
  /** Where the condition and the action stand in the file. */
  places: { condition: Place; action: Place };
}

export interface Rule {
  name: string;
  requirements: string[];
  condition: string;
  action: string;
  /** State variables, in lower case. */
  reads: string[];
  writes: string[];
  formal: Formal | undefined;
}

export interface RuleSet {
  name: string;
  file: string;
  /** Each variable as it was first spelled, with its `varType`s. */
  variables: Map<string, { name: string; types: Set<string> }>;
  initial: Map<string, string>;
  rules: Rule[];
  cleanup: InputSource[];
  /** What each instance is for, when it judges a recording. */
  per: string[] | undefined;
  /** The built-in rules that it stands in place of. */
  replaces: string[];
  place: Place;
}

/** Reads IF-THEN rules from XML or YAML. No dictionary is needed until they are run. */
export function parseRuleSet(text: string, file: string, files: Files): RuleSet {
  const document = readDocument(text, file, RULES_XML);
  if (isMapping(document.root) && isMapping(document.root.ruleset)) document.root = document.root.ruleset;
  const source = validate(document, RULE_SET);
  const top = new Place(document, files);
  const listKey = source.rules ? 'rules' : 'rule';
  const sources = source[listKey] ?? [];
  if (sources.length === 0 || sources.length > MAX_RULES_IN_SET)
    throw top.error(`a rule set has from 1 to ${MAX_RULES_IN_SET} rules`);

  const variables: RuleSet['variables'] = new Map();
  const declare = (name: string, type?: string): string => {
    const entry = variables.get(name.toLowerCase()) ?? { name, types: new Set<string>() };
    variables.set(name.toLowerCase(), entry);
    if (type) entry.types.add(type);
    return name.toLowerCase();
  };
  const initial = new Map(
    Object.entries(source.variables ?? {}).map(([name, value]) => [declare(document.spelling(name)), value]),
  );
  const names = new Set<string>();
  const rules = sources.map((rule, index): Rule => {
    const place = top.in(listKey, index);
    const name = rule.name ?? rule.id ?? `rule ${index + 1}`;
    if (names.size === names.add(name).size) throw place.error(`another rule is called "${name}"`);
    const [conditions, actions] = [rule.condition ?? [], rule.action ?? []];
    const touched = (clauses: typeof conditions | typeof actions): string[] => {
      const listed = clauses.flatMap((clause) => [...(clause.var ?? []), ...(clause.vars ?? [])]);
      return listed.map((entry) => (typeof entry === 'string' ? declare(entry) : declare(entry.name, entry.vartype)));
    };
    const formal = formalPart(conditions, actions, place, initial);
    const read = (formal ? wordsOfRule(formal) : []).map((word) => word.toLowerCase());
    return {
      name,
      requirements: rule.requirement ?? [name],
      condition: conditions.flatMap(({ txt }) => txt ?? []).join(' and '),
      action: actions.flatMap(({ txt }) => txt ?? []).join(' and '),
      reads: [...new Set([...touched(conditions), ...read.filter((word) => initial.has(word))])],
      writes: [...new Set([...touched(actions), ...(formal?.assignments.map(([variable]) => variable) ?? [])])],
      formal,
    };
  });
  const wordsIn = (texts: string[]): string[] => texts.flatMap((one) => one.toLowerCase().match(/[^\s,;]+/g) ?? []);
  return {
    name: source.name ?? stemOf(file),
    file,
    variables,
    initial,
    rules,
    cleanup: source.cleanup ?? [],
    per: source.per && wordsIn(source.per),
    replaces: wordsIn(source.replaces ?? []),
    place: top,
  };
}

export function wordsOfRule({ guard, assignments }: Formal): string[] {
  const expressions: Expression[] = [...(guard ? [guard] : []), ...assignments.map(([, value]) => value)];
  return expressions.flatMap(wordsOf);
}

type RuleSource = z.output<typeof RULE>;

function formalPart(
  conditions: NonNullable<RuleSource['condition']>,
  actions: NonNullable<RuleSource['action']>,
  place: Place,
  initial: ReadonlyMap<string, string>,
): Formal | undefined {
  const [trigger, another] = conditions.flatMap((clause) =>
    [clause.receive, clause.sent, clause.timeout].flatMap((one) => (one === undefined ? [] : [clause])),
  );
  const fail = actions.find((action) => action.fail !== undefined)?.fail;
  const [sending, second] = actions.filter(({ send }) => send);
  const guards = conditions.flatMap(
    ({ guard }, index) => place.in('condition', index).optional('guard', guard, parseExpression) ?? [],
  );
  const assignments = actions.flatMap(({ assign = {} }, index) =>
    Object.entries(assign).map(([variable, text]): Formal['assignments'][number] => {
      const here = place.in('action', index, 'assign');
      if (!initial.has(variable))
        throw here.in(variable).error(`"${variable}" is assigned, but has no initial value under "variables"`);
      return [variable, here.at(variable, () => parseExpression(text))];
    }),
  );
  if (!trigger && guards.length + assignments.length === 0 && !sending && fail === undefined) return undefined;
  if (!trigger || another) throw place.error('a formal rule has just one trigger: "receive", "sent" or "timeout"');
  if (fail !== undefined && (sending || !/^[\p{L}\p{N}][\p{L}\p{N} _-]{0,59}$/u.test(fail)))
    throw place
      .in('action')
      .error('"fail" takes a short reason, such as too-many-tracks, and the rule then sends nothing');
  if (second) throw place.error('a rule sends at most one message; let a rule with a timeout send the next');
  return {
    receive: trigger.receive,
    sent: trigger.sent,
    fail,
    timeout: trigger.timeout,
    guard: guards.length > 0 ? guards.reduce((left, right) => ({ kind: 'and', left, right })) : undefined,
    require: conditions.find(({ require }) => require)?.require,
    assignments,
    send: sending?.send,
    reasons: sending?.reasons,
    places: {
      condition: place.in('condition', conditions.indexOf(trigger)),
      action: place.in('action', Math.max(0, actions.indexOf(sending))),
    },
  };
}
