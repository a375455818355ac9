import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

// Finding and compiling hundreds of small modules, most of them RxJS's, would double the time to start a command.
const out = 'dist/cli';
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const external = Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== 'rxjs');
rmSync(out, { recursive: true, force: true });
await build({
  entryPoints: { main: 'dist/daemon/commands/main.js', 'server-thread': 'dist/daemon/parts/http/server-thread.js' },
  outdir: out,
  bundle: true,
  // In one CommonJS file, each module and each package is still run only when a command first needs it.
  format: 'cjs',
  define: { 'import.meta.url': 'importMetaUrl' },
  banner: { js: "'use strict'; const importMetaUrl = require('node:url').pathToFileURL(__filename).href;" },
  platform: 'neutral',
  conditions: ['es2015'],
  external: [...external, 'node:*'],
});
writeFileSync(`${out}/package.json`, '{ "type": "commonjs" }\n');
chmodSync(`${out}/main.js`, 0o755);
copyFileSync('node_modules/rxjs/LICENSE.txt', `${out}/rxjs-licence.txt`);
