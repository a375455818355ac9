import { printable } from '../../../decoders/common/encoding.js';
import type { Analysis } from '../../../detectors/drive/rule-sets/analysis.js';
import type { Rule, RuleSet } from '../../../detectors/drive/rule-sets/rule-set.js';
import { mermaidText } from './model-formats.js';
import { paint } from '../../base/terminal.js';

const MAX_PATHS_SHOWN = 25;

export const RULE_FORMATS = { text: rulesAsText, json: rulesAsJson, mermaid: rulesAsMermaid, dot: rulesAsDot };

const namesOf = (rules: readonly Rule[]): string[] => rules.map(({ name }) => name);

export function ruleWarnings({ cycles, neverSet, neverRead }: Analysis): string[] {
  return [
    ...cycles.map((cycle) => `cycle: ${namesOf(cycle).join(', ')}`),
    ...neverSet.map((variable) => `${variable} is read but never set`),
    ...neverRead.map((variable) => `${variable} is set but never read`),
  ];
}

function rulesAsText({ name, variables }: RuleSet, analysis: Analysis): string {
  const { levels, dependencies, paths, hasMorePaths } = analysis;
  const touched = (verb: string, keys: string[]): string => {
    const shown = keys
      .flatMap((key) => variables.get(key) ?? [])
      .map(({ name, types }) => name + (types.size > 0 ? ` (${[...types].join(', ')})` : ''));
    return shown.length > 0 ? `[${verb} ${shown.join(', ')}]` : '';
  };
  const describe = (rule: Rule): string[] => {
    const earlier = dependencies.filter(({ to }) => to === rule).map(({ from }) => from.name);
    return [
      `  ${rule.name}`,
      `    IF    ${[rule.condition, touched('reads', rule.reads)].filter(Boolean).join(' ')}`,
      `    THEN  ${[rule.action, touched('sets', rule.writes)].filter(Boolean).join(' ')}`,
      ...(earlier.length > 0 ? [`    after ${earlier.join(', ')}`] : []),
    ].map(printable);
  };
  const hidden = paths.length - MAX_PATHS_SHOWN;
  const lines = [
    paint('strong', printable(name)),
    ...levels.flatMap((rules, index) => ['', paint('strong', `level ${index + 1}`), ...rules.flatMap(describe)]),
    '',
    paint('strong', 'firing paths'),
    ...paths.slice(0, MAX_PATHS_SHOWN).map((path) => printable(`  ${namesOf(path).join(' -> ')}`)),
    ...(hidden > 0 ? [`  and ${hasMorePaths ? 'over ' : ''}${hidden} more; --format json lists ${paths.length}`] : []),
  ];
  const warnings = ruleWarnings(analysis).map((warning) => printable(`warning: ${warning}`));
  return `${[...lines, ...(warnings.length > 0 ? ['', ...warnings] : [])].join('\n')}\n`;
}

function rulesAsJson({ name }: RuleSet, { levels, dependencies, paths, cycles, ...rest }: Analysis): string {
  const edges = dependencies.map(({ from, to, variables }) => ({ from: from.name, to: to.name, variables }));
  return `${JSON.stringify({ name, levels: levels.map(namesOf), dependencies: edges, paths: paths.map(namesOf), cycles: cycles.map(namesOf), ...rest })}\n`;
}

function rulesAsMermaid({ rules }: RuleSet, { levels, dependencies }: Analysis): string {
  const id = (rule: Rule): string => `r${rules.indexOf(rule) + 1}`;
  const lines = [
    'flowchart TD',
    ...levels.flatMap((level, index) => [
      `subgraph level${index + 1}["level ${index + 1}"]`,
      ...level.map((rule) => `  ${id(rule)}["${mermaidText(rule.name)}"]`),
      'end',
    ]),
    ...dependencies.map(
      ({ from, to, variables }) => `${id(from)} -->|"${mermaidText(variables.join(', '))}"| ${id(to)}`,
    ),
  ];
  return `${lines.join('\n  ')}\n`;
}

function rulesAsDot({ name }: RuleSet, { levels, dependencies }: Analysis): string {
  const quoted = (text: string): string => JSON.stringify(printable(text));
  const lines = [
    `digraph ${quoted(name)} {`,
    'node [shape=box];',
    ...levels.map((level) => `{ rank=same; ${namesOf(level).map(quoted).join('; ')}; }`),
    ...dependencies.map(
      ({ from, to, variables }) =>
        `${quoted(from.name)} -> ${quoted(to.name)} [label=${quoted(variables.join(', '))}];`,
    ),
  ];
  return `${lines.join('\n  ')}\n}\n`;
}
