import { differingSettings, formatSettings, type Settings } from '../../../detectors/common/settings/settings.js';
import { isCheckedDirectly, type Requirement } from '../../../detectors/common/verdict/coverage.js';
import { ownPackage } from '../../base/text-file.js';
import type { RunContents, RunDescription } from './run-description.js';

/** Adds what is judged now. Tests that an earlier part of the run had stay listed. */
export function redescribe(description: RunDescription, contents: Partial<RunContents>, settings: Settings): void {
  const { columns, requirements, flows, checker, inputs, driven, audited, grammars, procedures, ruleSets } = contents;
  const byKey = new Map(
    [...description.columns, ...(columns ?? [])].map((column) => [`${column.source}/${column.test}`, column]),
  );
  description.version = ownPackage().version;
  description.columns = [...byKey.values()];
  description.settings = formatSettings(settings);
  description.inputs = inputs ?? description.inputs;
  const isReplaced = (earlier: Requirement): boolean =>
    !!requirements?.some((one) => one.id === earlier.id && isCheckedDirectly(one) === isCheckedDirectly(earlier));
  if (requirements)
    description.requirements = [...(description.requirements ?? []).filter((one) => !isReplaced(one)), ...requirements];
  description.flows = flows?.map((flow) => flow.coverage()) ?? description.flows;
  description.audited = audited ?? description.audited;
  description.grammars = grammars ?? description.grammars;
  if (procedures?.length) description.rules = procedures.map((procedure) => procedure.coverage());
  if (ruleSets) description.ruleSets = ruleSets.length > 0 ? ruleSets : undefined;
  description.requirementFiles = checker?.files ?? description.requirementFiles;
  if (driven)
    description.driven = [
      ...(description.driven ?? []).filter((other) => JSON.stringify(other) !== JSON.stringify(driven)),
      driven,
    ];
}

/** Each setting and each check that is not as it was. */
export function changesBetween(earlier: RunDescription, now: Pick<RunDescription, 'settings' | 'columns'>): string[] {
  const settings = differingSettings(earlier.settings, now.settings).map(
    (name) => `${name} was ${earlier.settings[name] ?? 'not set'}, and is now ${now.settings[name] ?? 'not set'}`,
  );
  const checks = now.columns.flatMap(({ test, source, rule }) => {
    const old = earlier.columns.find((other) => other.test === test && other.source === source)?.rule ?? rule;
    return old === rule || source === 'detector' ? [] : `${test} was "${old}", and is now "${rule}"`;
  });
  return [...settings, ...checks];
}
