import { writeFileSync } from 'node:fs';
import { print, say } from '../base/terminal.js';
import { onFile } from '../base/text-file.js';
import { wiresharkPlugin } from '../parts/output/wireshark.js';
import { loadConfig } from './options/config.js';
import { loadDictionary } from './options/lab-setup.js';
import type { Options } from './options/options.js';

const PLUGIN_FOLDER = process.platform === 'win32' ? '%APPDATA%\\Wireshark\\plugins' : '~/.local/lib/wireshark/plugins';

export async function run(_: string[], flags: Options): Promise<number> {
  const { out = 'jverdict.lua' } = flags;
  const dictionary = loadDictionary(await loadConfig(flags));
  const plugin = wiresharkPlugin(dictionary);
  if (out === '-') await print(plugin);
  else onFile(out, () => writeFileSync(out, plugin));
  say(
    [
      `Copy ${out === '-' ? 'the plugin' : out} into ${PLUGIN_FOLDER}, and start Wireshark again.`,
      'Help > About Wireshark > Folders shows that folder as "Personal Lua Plugins".',
      `The file holds the layouts of the dictionary ${dictionary.name}, so treat it as you treat those.`,
    ].join('\n'),
  );
  return 0;
}
