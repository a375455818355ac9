import { jsonSchemaOf } from '../../decoders/text/document/document.js';
import { compileRequirements } from '../../detectors/watch/requirements/requirement.js';
import { REQUIREMENTS } from '../../detectors/watch/requirements/schema.js';
import { shipped } from '../base/shipped-files.js';
import { formatTable, print, warn } from '../base/terminal.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import type { Options } from './options/options.js';
import { readRequirementFiles } from './options/requirements.js';
import { parametersOf } from './options/values.js';

export async function run(names: string[], flags: Options): Promise<number> {
  if (flags.format === 'schema') {
    await print(`${JSON.stringify(jsonSchemaOf(REQUIREMENTS), null, 2)}\n`);
    return 0;
  }
  const config = await loadConfig(flags);
  const { dictionary } = await loadLabSetup(config);
  const files = readRequirementFiles(
    names.length > 0 ? names : (config.requirements ?? [...shipped('set of requirements').keys()]),
  );
  const rows = compileRequirements(files, dictionary, parametersOf(config)).flatMap((requirement) => {
    const { id, text, definition: sentence, obstacle, isAwaiting, warnings } = requirement;
    warnings.forEach(warn);
    const lines = [
      ...(text === sentence ? [] : [text]),
      sentence,
      ...(obstacle ? [`It ${isAwaiting ? 'is not' : 'can never be'} checked: ${obstacle}.`] : []),
    ];
    return lines.map((line, index) => [index === 0 ? id : '', line]);
  });
  await print(formatTable(rows));
  return 0;
}
