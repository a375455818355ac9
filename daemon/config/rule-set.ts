import { Vocabulary } from '../../detectors/picture/vocabulary.js';
import { RuleMachine } from '../../detectors/rules/machine.js';
import { Program } from '../../detectors/rules/program.js';
import { parseRuleSet, type RuleSet } from '../../detectors/rules/rule-set.js';
import { localFiles, readNamed } from '../files/library.js';
import type { Basis } from './basis.js';

export function loadRuleSet(name: string): RuleSet {
  const { file, text } = readNamed('rule set', name);
  return parseRuleSet(text, file, localFiles);
}

export function compileRuleSet(ruleSet: RuleSet, { dictionary, settings }: Basis): Program {
  return new Program(ruleSet, new Vocabulary(dictionary), settings);
}

export function loadRuleMachine(
  name: string,
  basis: Basis,
  identity: { unit: number; firstTrack: number },
): RuleMachine {
  return new RuleMachine(compileRuleSet(loadRuleSet(name), basis), identity);
}
