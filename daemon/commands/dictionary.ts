import { LAB_NOTICE, labDictionary } from '../../decoders/text/dictionary/lab.js';
import { loadConfig, loadDictionary } from '../config/config.js';
import type { Options } from '../config/options.js';
import { dictionaryAsText } from '../output/dictionary-text.js';
import { print } from '../output/terminal.js';

export async function run([file]: string[], flags: Options): Promise<number> {
  const dictionary = loadDictionary(file ?? (await loadConfig(flags)).dictionary);
  const notice = dictionary === labDictionary() ? `${LAB_NOTICE}\n\n` : '';
  await print(flags.format === 'csv' ? dictionary.source : notice + dictionaryAsText(dictionary));
  return 0;
}
