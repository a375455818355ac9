import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { oneOf } from '../../decoders/common/input-error.js';
import { writeYaml } from '../../decoders/text/document/yaml.js';
import { analyse } from '../../detectors/drive/rule-sets/analysis.js';
import { generateTests } from '../../detectors/drive/rule-sets/generator.js';
import { MAX_STATES } from '../../detectors/drive/rule-sets/search.js';
import type { RuleSet } from '../../detectors/drive/rule-sets/rule-set.js';
import { formatTable, print, warn } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { RULE_FORMATS, ruleWarnings } from '../parts/output/rule-formats.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import type { Options } from './options/options.js';
import { compileRuleSet, loadRuleSet } from './options/rule-set.js';

export async function run([name]: string[], flags: Options): Promise<number> {
  const ruleSet = loadRuleSet(name);
  if (flags.generate !== undefined) return generate(ruleSet, flags.generate, flags);
  const format = oneOf('format', flags.format ?? 'text', ['text', 'json', 'mermaid', 'dot']);
  const analysis = analyse(ruleSet);
  await print(RULE_FORMATS[format](ruleSet, analysis));
  if (format === 'mermaid' || format === 'dot') ruleWarnings(analysis).forEach(warn);
  return 0;
}

async function generate(ruleSet: RuleSet, folder: string, flags: Options): Promise<number> {
  const { tests, unreachable, isCutShort } = generateTests(
    compileRuleSet(ruleSet, await loadLabSetup(await loadConfig(flags))),
  );
  const prose = ruleSet.rules.filter(({ formal }) => !formal).map(({ name }) => name);
  const alone = tests.flatMap(({ name, standsAlone }) => (standsAlone ? name : []));
  const requirements = [...new Set(ruleSet.rules.flatMap((rule) => rule.requirements))];
  const files = [
    ...tests.map(({ name, content, rules }) => ({ path: join(folder, `${name}.yaml`), content, rules })),
    {
      path: join(folder, 'all.suite'),
      content: {
        name: ruleSet.name,
        requirements,
        tests: tests.flatMap(({ name, standsAlone }) => (standsAlone ? [] : `${name}.yaml`)),
      },
      rules: [],
    },
  ];
  onFile(folder, () => mkdirSync(folder, { recursive: true }));
  for (const { path, content } of files) onFile(path, () => writeFileSync(path, writeYaml(content)));
  if (flags.format === 'json') {
    await print(
      `${JSON.stringify({ files: files.map(({ path, rules }) => ({ path, rules })), unreachable, prose, alone, isCutShort })}\n`,
    );
    return 0;
  }
  const verdict = isCutShort ? `not reached within ${MAX_STATES} states:` : 'unreachable:';
  const notes = [
    ...unreachable.map((rule) => [verdict, rule]),
    ...alone.map((name) => ['not in the suite, since it needs a freshly started unit:', name]),
    ...prose.map((rule) => ['prose only, so not tested:', rule]),
  ];
  await print(
    formatTable([['file', 'fires'], ...files.map(({ path, rules }) => [path, rules.join(', ')])]) + formatTable(notes),
  );
  return 0;
}
