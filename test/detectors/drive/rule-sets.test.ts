import { describe, expect, test } from 'vitest';
import { compileRuleSet, loadRuleSet } from '../../../daemon/commands/options/rule-set.js';
import { RULE_FORMATS } from '../../../daemon/parts/output/rule-formats.js';
import { writeYaml } from '../../../decoders/text/document/yaml.js';
import { analyse } from '../../../detectors/drive/rule-sets/analysis.js';
import { generateTests } from '../../../detectors/drive/rule-sets/generator.js';
import { RuleMachine } from '../../../detectors/drive/rule-sets/machine.js';
import { scratchFile } from '../../support/environment.js';
import { VirtualLab } from '../../support/virtual-lab.js';

const load = (text, name = 'r.yaml') => loadRuleSet(scratchFile(name, text));
const programOf = (ruleSet) => compileRuleSet(ruleSet, new VirtualLab().setup);

function generate(ruleSet) {
  const generation = generateTests(programOf(ruleSet));
  return {
    ...generation,
    files: generation.tests.map(({ name, content }) => scratchFile(`${name}.yaml`, writeYaml(content))),
  };
}

function driveMachine(ruleSet, files) {
  const lab = new VirtualLab();
  const machine = new RuleMachine(programOf(ruleSet), { unit: 0o20, firstTrack: 0o3000 });
  lab.host(machine, 0o20);
  return { outcomes: lab.drive(files).verdicts.map(({ verdict }) => verdict), fired: [...machine.fired].sort() };
}

describe('prose rules', () => {
  const rule = (name, reads, writes) => {
    const vars = (names) =>
      names
        .split(' ')
        .map((one) => `<var name="${one}" varType="flag"/>`)
        .join('');
    return `<rule name="${name}"><condition txt="if so">${vars(reads)}</condition><action txt="then so">${vars(writes)}</action></rule>`;
  };
  const rules = [
    ['c', 'Tentative Enabled', 'Request'],
    ['a', 'Report', 'tentative'],
    ['b', 'Switch', 'Enabled'],
    ['d', 'Request Retry', 'Timer'],
    ['e &quot;|]', 'Timer', 'Retry Alert'],
  ];
  const ruleSet = load(
    `<RuleSet><name>thread</name>${rules.map((entry) => rule(...entry)).join('')}</RuleSet>`,
    'r.xml',
  );
  const analysis = analyse(ruleSet);

  test('are put in levels, with their paths, cycles and loose variables', () => {
    expect(JSON.parse(RULE_FORMATS.json(ruleSet, analysis))).toMatchObject({
      levels: [['a', 'b'], ['c'], ['d', 'e "|]']],
      paths: [
        ['a', 'c', 'd', 'e "|]'],
        ['b', 'c', 'd', 'e "|]'],
      ],
      cycles: [['d', 'e "|]']],
      neverSet: ['Report', 'Switch'],
      neverRead: ['Alert'],
    });
  });

  test('are drawn with their names as text', () => {
    expect(RULE_FORMATS.dot(ruleSet, analysis)).toContain('"d" -> "e \\"|]" [label="Timer"];');
    expect(RULE_FORMATS.mermaid(ruleSet, analysis)).toContain('r5["e #34;#124;#93;"]');
    expect(RULE_FORMATS.text(ruleSet, analysis)).toMatch(
      /level 2\n {2}c\n {4}IF +if so \[reads Tentative \(flag\), Enabled \(flag\)\][^]*warning: Alert is set but never read/,
    );
  });

  test('cannot generate tests', () => {
    expect(() => programOf(ruleSet)).toThrow('no rule is formal');
  });
});

describe('the shipped correlation thread', () => {
  const ruleSet = loadRuleSet('correlation-thread');
  const { files, tests, unreachable } = generate(ruleSet);
  const driveReference = (faults) => {
    const lab = new VirtualLab();
    lab.reference({ faults });
    return lab.drive(files).verdicts;
  };

  test('gives tests with requirement ids and negative twins, which fire every rule of its own model', () => {
    expect([
      unreachable,
      tests.some(({ isNegative }) => isNegative),
      tests.every(({ content }) => content.requirement.length > 0),
    ]).toEqual([[], true, true]);
    expect(driveMachine(ruleSet, files)).toEqual({
      outcomes: files.map(() => 'pass'),
      fired: ruleSet.rules.map(({ name }) => name).sort(),
    });
  });

  test('its tests pass against the reference unit', () => {
    expect(driveReference([]).map(({ verdict }) => verdict)).toEqual(files.map(() => 'pass'));
  });

  test.each(['premature-request', 'no-request', 'no-drop'])(
    'and fail against its %s fault, for that reason',
    (fault) => {
      expect([
        ...new Set(driveReference([fault]).flatMap(({ verdict, reason }) => (verdict === 'fail' ? reason : []))),
      ]).toEqual([fault]);
    },
  );
});

describe('formal rules', () => {
  const COUNTER = `variables: {count: 0}
rules:
  - name: good
    condition: {receive: {type: J3.2, set: {tn: $track}}, guard: message.quality >= 9 and count < 2}
    action: {assign: {count: count + 1}}
  - name: answer
    condition: {receive: {type: J3.2, set: {tn: $track}}, guard: message.quality > 11 and count == 2}
    action: {assign: {count: 0}, send: {type: J7.0, where: {tn: $message.tn}}}
  - name: never
    condition: {timeout: 1s, guard: count > 2}
    action: {send: {type: J7.2}}
cleanup: [{type: J3.2, set: {tn: $track, quality: 15}}]`;

  test('guards on fields are met, twins just miss them, and unreachable rules are named', () => {
    const { tests, unreachable, files } = generate(load(COUNTER));
    expect(unreachable).toEqual(['never']);
    expect(tests.map(({ content }) => content.pairs[0].inputs.map(({ set }) => set.quality))).toEqual([
      ['9', '9', '12'],
      ['9', '9', '11'],
    ]);
    for (const file of files) expect(driveMachine(load(COUNTER), [file]).outcomes).toEqual(['pass']);
    expect(driveMachine(load(COUNTER.replace('> 11', '> 10')), [files[1]]).outcomes).toEqual(['fail']);
  });

  test('a counter without end stops the search at its cap', () => {
    expect(generate(load(COUNTER.replace('and count < 2', '').replace('count > 2', 'count < 0')))).toMatchObject({
      isCutShort: true,
      unreachable: ['answer', 'never'],
    });
  });

  test.each([
    [COUNTER.replace('count < 2', 'cuont < 2'), 'r.yaml:4: unknown name "cuont"; did you mean "count"?'],
    [COUNTER.replace('count < 2', 'process.exit(1)'), 'r.yaml:4: unknown function'],
    [COUNTER.replace('{count: count + 1}', '{total: 1}'), 'r.yaml:5: "total" is assigned, but has no initial value'],
    [COUNTER.replace('timeout: 1s, ', ''), 'r.yaml:9: a formal rule has just one trigger'],
  ])('a bad rule is refused (%#)', (text, message) => {
    expect(() => programOf(load(text))).toThrow(message);
  });
});
