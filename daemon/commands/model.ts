import { writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { InputError, oneOf } from '../../decoders/common/input-error.js';
import { jsonSchemaOf } from '../../decoders/text/document/document.js';
import type { Mapping } from '../../decoders/text/document/tree.js';
import { writeXml } from '../../decoders/text/document/xml.js';
import { writeYaml } from '../../decoders/text/document/yaml.js';
import { mirror } from '../../detectors/drive/steps/mirror.js';
import { Run } from '../../detectors/drive/messages/run.js';
import { TEST, TEST_XML } from '../../detectors/drive/file/schema.js';
import { isSuite } from '../../detectors/drive/suite/suite.js';
import { openTestFile } from '../../detectors/drive/file/place.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import { localFiles } from '../base/shipped-files.js';
import { formatTable, print } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { modelAsText, modelAsTree, testAsMermaid } from '../parts/output/model-formats.js';
import { describeShippedTests } from '../parts/output/shipped-tests.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import type { Options } from './options/options.js';
import { loadTestPlan } from './options/test-plan.js';

const FORMAT_OF_EXTENSION: Record<string, string | undefined> = {
  '.xml': 'xml',
  '.yaml': 'yaml',
  '.yml': 'yaml',
  '.mmd': 'mermaid',
};

export async function run([name]: (string | undefined)[], flags: Options): Promise<number> {
  const format = flags.format ?? FORMAT_OF_EXTENSION[extname(flags.out ?? '')] ?? 'text';
  const text =
    format === 'schema'
      ? `${JSON.stringify(jsonSchemaOf(TEST), null, 2)}\n`
      : name === undefined
        ? listShipped()
        : await show(name, format, flags);
  if (flags.out === undefined) await print(text);
  else onFile(flags.out, () => writeFileSync(flags.out ?? '', text));
  return 0;
}

function listShipped(): string {
  return formatTable(describeShippedTests().map(({ name, description }) => [name, description]));
}

async function show(name: string, format: string, flags: Options): Promise<string> {
  const config = await loadConfig(flags);
  const { dictionary, settings } = await loadLabSetup(config);
  const role = oneOf('role', flags.as ?? 'driver', ['driver', 'sut', 'audit']);
  const { tests } = loadTestPlan([name], config, dictionary);
  const models = tests.map((test) => mirror(test, new Run(role, new Vocabulary(dictionary), settings)));
  if (format === 'text') return models.map((model) => modelAsText(model)).join('\n');
  if (format === 'mermaid') return tests.map(testAsMermaid).join('\n');

  const document = openTestFile(name, localFiles);
  const source: Mapping = Object.fromEntries(Object.entries(document.root).filter(([key]) => key !== 'model'));
  if (format === 'yaml') return writeYaml(source);
  if (format !== 'xml') throw new InputError(`unknown format "${format}"`);
  if (isSuite(document)) return writeXml(source, { ...TEST_XML, roots: ['suite'] });
  // One file serves both ends: it reads back as the test, and its <model> is the mirrored model.
  const lists = { ...TEST_XML.lists, components: 'component', couplings: 'coupling' };
  return writeXml({ ...source, model: { role, ...modelAsTree(models[0]) } }, { ...TEST_XML, lists });
}
