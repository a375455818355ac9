import { InputError } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Files } from '../../drive/file/place.js';
import { parseRuleSet } from '../../drive/rule-sets/rule-set.js';
import { RuleSetDetector } from './detector.js';

/** A rule set's text, with the trajectories that it names. Run folders and excerpts hold this as JSON. */
export interface StoredRuleSet {
  file: string;
  text: string;
  tables: Record<string, { file: string; text: string }>;
}

/** With `files`, a trajectory that `stored` lacks is read, and added to it. */
export function ruleSetDetector(stored: StoredRuleSet, dictionary: Dictionary, files?: Files): RuleSetDetector {
  const missing = (name: string): never => {
    throw new InputError(`${name} is not among the files that were stored`);
  };
  const kept: Files = {
    readTest: missing,
    readTable: (name, from, columns) =>
      (stored.tables[name] ??= files?.readTable(name, from, columns) ?? missing(name)),
    warn: files?.warn?.bind(files),
  };
  return new RuleSetDetector(parseRuleSet(stored.text, stored.file, kept), dictionary);
}
