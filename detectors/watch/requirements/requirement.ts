import { at, InputError, oneOf, unknownName } from '../../../decoders/common/input-error.js';
import { parseInteger, parseNumber } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { fieldName } from '../../../decoders/text/dictionary/names.js';
import { compileTruth, type Scope, type Truth } from '../../../decoders/text/expression/compile.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import type { Value } from '../../../decoders/text/expression/value.js';
import { parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { percent } from './share.js';
import { Pattern } from './pattern.js';
import { parametersOfFile, type RequirementFile, type RequirementSource } from './schema.js';
import { type Context, ITS_TRACK, RequirementScope, Usage } from './scope.js';
import { compileWithin, FOR_EVER, type Within } from './within.js';

const KINDS = ['require', 'expect', 'never', 'preceded_by', 'at_most'] as const;
const MAX_REQUIREMENTS = 5000;

export type Demand =
  | { kind: 'require'; text: string; truth: (context: Context) => Truth; usage: Usage }
  | { kind: 'expect' | 'never' | 'preceded_by'; pattern: Pattern }
  | { kind: 'at_most'; count: number };

/** One requirement, checked against a dictionary and ready to run. */
export interface CompiledRequirement {
  id: string;
  /** In its author's words, or else in ours. */
  text: string;
  /** What it does, in a plain sentence. */
  definition: string;
  per: { name: string; read: (context: Context) => Value }[];
  when: Pattern;
  demand: Demand;
  within: Within;
  /** Set when only this share of a unit's checks need comply, from 0 to 1. */
  share: number | undefined;
  /** Whether an answer serves only the oldest trigger that it matches. */
  isOneEach: boolean;
  unless: Pattern | undefined;
  by: { text: string; read: (context: Context) => Value } | undefined;
  usesPrevious: boolean;
  usesPicture: boolean;
  usesTruth: boolean;
  /** Whether it awaits the `words` of a message again, and so must be shown that message's copies. */
  seesCopies: boolean;
  /** The names that it reads, without `trigger.` and the like. */
  names: Set<string>;
  /** Whether messages of this type have the fields that it takes to tell a trigger. */
  canTrigger: (type: TypeCode) => boolean;
  /** Why it can never be checked, with this dictionary and these parameters. */
  obstacle: string | undefined;
  /** Set when that is for want of a parameter. */
  isAwaiting?: boolean;
  /** What in it has no effect. */
  warnings: string[];
}

/** Values in `given` win over the files' own parameters. */
export function compileRequirements(
  files: readonly RequirementFile[],
  dictionary: Dictionary,
  given: Record<string, string> = {},
): CompiledRequirement[] {
  const scope = new RequirementScope(dictionary);
  const places = new Map<string, string>();
  return files.flatMap((read) => {
    const { file, entries } = read;
    if (entries.length === 0 || entries.length > MAX_REQUIREMENTS)
      throw new InputError(`${file}: a file has from 1 to ${MAX_REQUIREMENTS} requirements`);
    scope.tables = read.tables;
    const values = new Map(parametersOfFile(read, given));
    const fill = (text: string): string =>
      text.replace(/\$(\w+)/g, (word, name: string) => values.get(name.toLowerCase()) || word).trim();
    const used = new Set(entries.flatMap(({ source }) => parametersIn(source)));
    const idle = [...values.keys()].filter((name) => !used.has(name));
    return entries.map(({ source, placeOf }, index) => {
      const id = source.id.trim();
      if (id === '') throw new InputError(`${placeOf('id')}: a requirement needs an id`);
      if (places.has(id.toLowerCase()))
        throw new InputError(`${placeOf('id')}: the id ${id} is also at ${places.get(id.toLowerCase())}`);
      places.set(id.toLowerCase(), placeOf('id'));
      const unset = parametersIn(source).filter((name) => values.get(name)?.trim() === '');
      const requirement =
        unset.length > 0
          ? awaiting(unset, { ...source, id }, scope, fill)
          : compileOne({ ...source, id }, scope, fill, (key) => `${placeOf(key)}: ${id}`);
      if (index === 0) requirement.warnings.push(...idle.map((name) => `${file}: no requirement uses $${name}`));
      return requirement;
    });
  });
}

function parametersIn(source: RequirementSource): string[] {
  const words = JSON.stringify(source).match(/(?<=\$)\w+/g) ?? [];
  return [...new Set(words.map((word) => word.toLowerCase()))];
}

/** A requirement with parameters that have no value is listed, and checks nothing. */
function awaiting(
  names: string[],
  { id, text = '' }: RequirementSource,
  scope: RequirementScope,
  fill: (text: string) => string,
): CompiledRequirement {
  const obstacle = `it needs ${names.map((name) => `--param ${name}=…`).join(' and ')}`;
  const idle = compileOne({ id, when: 'any', require: 'true' }, scope, fill, () => id);
  const definition = fill(text) || 'It waits for its parameters.';
  return { ...idle, text: definition, definition, obstacle, isAwaiting: true };
}

function compileOne(
  source: RequirementSource,
  scope: RequirementScope,
  fill: (text: string) => string,
  placeOf: (key: string) => string,
): CompiledRequirement {
  const part = <T>(key: Exclude<keyof RequirementSource, 'per'>, read: (text: string) => T): T | undefined => {
    const text = fill(source[key] ?? '');
    return text === '' ? undefined : at(`${placeOf(key)}: ${key}`, () => read(text));
  };
  const refuse = (key: string, why: string): never => {
    throw new InputError(`${placeOf(key)}: ${why}`);
  };
  const [kind, extra] = KINDS.filter((key) => source[key]?.trim());
  if (!kind || extra) refuse(extra ?? 'id', `a requirement has exactly one of ${KINDS.join(', ')}`);
  const when = part('when', (text) => new Pattern(text, scope, true)) ?? refuse('when', '"when" is needed');
  const demand = part(kind, (text) => demandOf(kind, text, scope)) ?? refuse(kind, `"${kind}" is empty`);
  const unless = part('unless', (text) => new Pattern(text, scope));
  const timing = new Usage();
  const within = part('within', (text) => compileWithin(text, when.type, scope, timing));
  const isOneEach = part('one_each', isYes) ?? false;
  if (isOneEach && kind !== 'expect') refuse('one_each', '"one_each" goes with "expect" only');
  if (!within && (kind === 'expect' || kind === 'at_most')) refuse(kind, `"${kind}" needs "within"`);
  if (within && kind === 'require')
    refuse('within', '"within" has no meaning with "require"; compare "elapsed" instead');
  if (source.by?.trim() && kind !== 'expect') refuse('by', '"by" goes with "expect" only');
  if (unless && (unless.usage.trigger || unless.usage.previous) && kind !== 'expect' && kind !== 'never')
    refuse('unless', '"unless" can speak of the trigger only with "expect" or "never"');

  const own = new Usage();
  const names = (source.per ?? [])
    .flatMap((text) => text.match(/`[^`]+`|[^\s,;[\]]+/g) ?? [])
    .map((name) => (name.startsWith('`') ? `fields.${fieldName(name.slice(1, -1))}` : name.toLowerCase()));
  const per = names.map((name) => {
    const known = scope.noting(own);
    const binding = at(`${placeOf('per')}: per`, () => known.resolve(name));
    return { name, read: binding?.read ?? refuse('per', `per: ${unknownName('name', name, known.names()).message}`) };
  });
  const perFields = [...own.fields];
  const by = part('by', (text) => ({ text, read: unitOf(text, scope.noting(own)) }));
  const target = 'pattern' in demand ? demand.pattern : undefined;
  const required = demand.kind === 'require' ? demand.usage : undefined;
  const usages = [own, timing, when.usage, target?.usage, unless?.usage, required];
  const usesPrevious = usages.some((usage) => usage?.previous);
  const ofTrigger = [
    ...own.fields,
    ...timing.fields,
    ...(required?.fields ?? []),
    ...usages.flatMap((one) => [...(one?.triggerFields ?? [])]),
  ];
  const lacks = (pattern: Pattern | undefined, more: string[], type = pattern?.type): string | undefined =>
    pattern && lackOf(type, [...pattern.usage.fields, ...more], scope.dictionary);
  const isUnlessIdle = unless && kind === 'require' && !usesPrevious;
  const requirement = {
    id: source.id,
    text: '',
    definition: '',
    per,
    when,
    demand,
    within: within ?? FOR_EVER,
    share: part('share', shareOf),
    isOneEach,
    seesCopies: kind === 'expect' && !!target?.usage.bindings.has('trigger.words'),
    unless,
    by,
    usesPrevious,
    names: new Set(
      usages
        .flatMap((usage) => [...(usage?.bindings.keys() ?? [])])
        .map((name) => name.replace(/^(trigger\.|previous\.)?(fields\.)?/, '')),
    ),
    usesPicture: usages.some((usage) => usage?.picture),
    usesTruth: usages.some((usage) => usage?.truth),
    canTrigger: (type: TypeCode) => !lacks(when, perFields, type),
    obstacle: lacks(when, ofTrigger) ?? lacks(target, perFields) ?? lacks(unless, perFields),
    warnings: isUnlessIdle
      ? [
          `${placeOf('unless')}: "unless" has no effect on a "require" that does not read the previous trigger; to leave messages out, write "where not …" in "when"`,
        ]
      : [],
  };
  // Copies would each have a shape of their own, which slows every check.
  requirement.definition = readBack(requirement);
  requirement.text = fill(source.text ?? '') || requirement.definition;
  return requirement;
}

function demandOf(kind: (typeof KINDS)[number], text: string, scope: RequirementScope): Demand {
  if (kind === 'at_most') return { kind, count: parseInteger(text, 0, 1_000_000) };
  if (kind !== 'require') return { kind, pattern: new Pattern(text, scope) };
  const usage = new Usage();
  const expression = parseExpression(text);
  return { kind, text, usage, truth: scope.shared(expression, usage, compileTruth(expression, scope.noting(usage))) };
}

function isYes(text: string): boolean {
  return ['true', 'yes', '1', 'x'].includes(
    oneOf('value', text.toLowerCase(), ['true', 'false', 'yes', 'no', '1', '0', 'x']),
  );
}

function shareOf(text: string): number {
  const share = text.endsWith('%') ? parseNumber(text.slice(0, -1)) / 100 : parseNumber(text);
  if (!(share > 0 && share <= 1)) throw new InputError(`"${text}" is not a share such as 95% or 0.95`);
  return share;
}

function unitOf(text: string, scope: Scope<Context>): (context: Context) => Value {
  const code = /^\d/.test(text) ? parseUnit(text) : undefined;
  if (code !== undefined) return () => code;
  const name = /^(trigger\.)?sender$/i.test(text) ? 'unit' : text.toLowerCase();
  const binding = scope.resolve(name);
  if (!binding) throw unknownName('name', text, scope.names());
  return binding.read;
}

function lackOf(type: TypeCode | undefined, fields: string[], dictionary: Dictionary): string | undefined {
  if (type === undefined) return undefined;
  const layout = dictionary.layout(type);
  const missing = fields.find((name) => !(name === ITS_TRACK ? layout?.ownTrack : layout?.named(name))?.length);
  return missing && `in ${dictionary.name}, ${formatType(type)} has no ${layout ? `field ${missing}` : 'layout'}`;
}

type Unworded = Omit<CompiledRequirement, 'text' | 'definition'>;

function readBack(requirement: Unworded): string {
  const { share, isOneEach } = requirement;
  const more = [
    isOneEach && 'Each answer serves only the oldest that it matches.',
    share !== undefined && `A unit passes if at least ${percent(share)} of its checks comply.`,
  ];
  return [readDemand(requirement), ...more].filter(Boolean).join(' ');
}

function readDemand({ per, when, demand, within, unless, by, usesPrevious }: Unworded): string {
  const one = ({ text }: Pattern): string => text.replace(/^any\b/i, 'message');
  const same = per.length > 0 ? ` with the same ${per.map(({ name }) => name).join(' and ')}` : '';
  const time = within.text ? ` within ${within.text}` : '';
  const ending = unless ? `, unless a ${one(unless)} comes between` : '';
  switch (demand.kind) {
    case 'require':
      return `Each ${one(when)} must have ${demand.text}${usesPrevious ? `, against the one before it${same}${ending}` : ''}.`;
    case 'expect':
      return `After each ${one(when)}, a ${one(demand.pattern)}${same} must come${time}${ending}. It is owed by ${by?.text ?? 'the sender'}.`;
    case 'never':
      return `After a ${one(when)}, no ${one(demand.pattern)}${same} may come${time}${ending}.`;
    case 'preceded_by':
      return `Before each ${one(when)}, a ${one(demand.pattern)}${same} must have come${time}${unless ? `, and no ${one(unless)} since` : ''}.`;
    case 'at_most':
      return `A ${one(when)}${same} may come at most ${demand.count} times${time}${unless ? `, counting from the last ${one(unless)}` : ''}.`;
  }
}
