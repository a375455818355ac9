import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { RuleMachine } from '../../../detectors/drive/rule-sets/machine.js';
import { Program } from '../../../detectors/drive/rule-sets/program.js';
import { parseRuleSet, type RuleSet } from '../../../detectors/drive/rule-sets/rule-set.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { localFiles, readNamed } from '../../base/shipped-files.js';

export function loadRuleSet(name: string): RuleSet {
  const { file, text } = readNamed('rule set', name);
  return parseRuleSet(text, file, localFiles);
}

export function compileRuleSet(ruleSet: RuleSet, { dictionary, settings }: LabSetup): Program {
  return new Program(ruleSet, new Vocabulary(dictionary), settings);
}

export function loadRuleMachine(
  name: string,
  setup: LabSetup,
  identity: { unit: number; firstTrack: number },
): RuleMachine {
  return new RuleMachine(compileRuleSet(loadRuleSet(name), setup), identity);
}
