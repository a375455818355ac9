import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

// Everything that the console needs is served from the package: labs are closed networks.
const out = 'dist/dashboards/console';
const require = createRequire(import.meta.url);
await build({
  entryPoints: { console: 'dashboards/console/main.tsx' },
  outdir: out,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
});
for (const name of ['index.html', 'icon.svg']) copyFileSync(`dashboards/console/${name}`, `${out}/${name}`);
for (const name of ['land-50m.json', 'land-110m.json'])
  copyFileSync(require.resolve(`world-atlas/${name}`), `${out}/${name}`);

const bundled = ['preact', 'd3-geo', 'd3-array', 'topojson-client', 'world-atlas'];
const licenceOf = (name) => {
  const folder = require.resolve(name === 'world-atlas' ? `${name}/land-50m.json` : name).split(`/${name}/`)[0];
  return `${name}\n\n${readFileSync(`${folder}/${name}/LICENSE`, 'utf8')}`;
};
writeFileSync(`${out}/licences.txt`, bundled.map(licenceOf).join('\n\n'));
