import { LAB_NOTICE, labDictionary } from '../../decoders/text/dictionary/lab.js';
import { print } from '../base/terminal.js';
import { dictionaryAsText } from '../parts/output/dictionary-text.js';
import { loadConfig } from './options/config.js';
import { loadDictionary } from './options/lab-setup.js';
import type { Options } from './options/options.js';

export async function run([file]: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const dictionary = loadDictionary({ ...config, dictionary: file ?? config.dictionary });
  const notice = dictionary === labDictionary() ? `${LAB_NOTICE}\n\n` : '';
  await print(flags.format === 'csv' ? dictionary.source : notice + dictionaryAsText(dictionary));
  return 0;
}
