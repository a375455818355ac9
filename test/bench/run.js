import { cpus } from 'node:os';
import { accuracy } from './accuracy.js';
import { views, watched } from './console.js';
import { echo } from './echo.js';
import { dictionary, files, requirements, scaling, score, simulate, startup } from './files.js';
import { kernel } from './kernel.js';
import { busy, endurance, monitor, sites } from './live.js';

// `npm run bench -- files echo` runs only those.
const BENCHMARKS = {
  accuracy,
  files,
  requirements,
  scaling,
  score,
  simulate,
  startup,
  dictionary,
  kernel,
  echo,
  monitor,
  busy,
  sites,
  views,
  watched,
  endurance,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`no benchmark is called ${unknown}; there are ${Object.keys(BENCHMARKS).join(', ')}`);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n`);
for (const name of names) await BENCHMARKS[name]();
