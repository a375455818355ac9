import { chmodSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

// Finding and compiling hundreds of small modules, most of them RxJS's, would double the time to start a command.
const out = 'dist/cli';
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const external = Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== 'rxjs');
rmSync(out, { recursive: true, force: true });
await build({
  entryPoints: ['dist/daemon/commands/main.js'],
  outdir: out,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  conditions: ['es2015'],
  external: [...external, 'node:*'],
});
chmodSync(`${out}/main.js`, 0o755);
copyFileSync('node_modules/rxjs/LICENSE.txt', `${out}/rxjs-licence.txt`);
