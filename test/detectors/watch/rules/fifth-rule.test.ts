import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { startProcess } from '../../../support/cli.js';
import { ROOT, scratchPath } from '../../../support/environment.js';

const SOURCES = ['daemon', 'dashboards', 'decoders', 'detectors'];
const RULE = `
import type { Detector } from '../../../common/judge/detector.js';

export const dropReported: Detector = {
  name: 'drop-reported',
  rule: 'A unit drops only a track that it reports.',
  needs: ['drops'],
  watch: (court) => ({
    drop({ unit, track, time, frame }) {
      const about = { test: 'drop-reported', source: 'detector', unit, tracks: [track], frames: [frame], time } as const;
      if (court.picture.find(unit, track)) court.submit([{ ...about, verdict: 'pass', reason: null, detail: 'Its own.' }]);
    },
  }),
};`;

test('a fifth rule takes one new folder and one line of the list', async () => {
  const copy = scratchPath('project');
  for (const name of [...SOURCES, 'package.json', 'tsconfig.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const rules = join(copy, 'detectors/watch/rules');
  mkdirSync(join(rules, 'drop-reported'));
  writeFileSync(join(rules, 'drop-reported/rule.ts'), RULE);
  writeFileSync(join(rules, 'drop-reported/drop-reported.yaml'), 'pairs: [{ output: { type: J3.2, within: 15s } }]');
  const list = readFileSync(join(rules, 'rules.ts'), 'utf8').replace('dropTrack]', 'dropTrack, dropReported]');
  writeFileSync(join(rules, 'rules.ts'), `import { dropReported } from './drop-reported/rule.js';\n${list}`);

  const run = (...args) => startProcess(process.execPath, args, { cwd: copy }).done;
  // In the place of tsc, which takes many times as long.
  const entryPoints = SOURCES.map((folder) => `${folder}/**/*.ts`).concat('dashboards/**/*.tsx');
  await build({ absWorkingDir: copy, entryPoints, outdir: 'dist', outbase: '.' });
  expect((await run('daemon/commands/build.js')).status).toBe(0);
  const { stdout } = await run(
    'dist/cli/main.js',
    'check',
    join(ROOT, 'captures/drop-track.pcapng'),
    '--format',
    'json',
  );
  expect(JSON.parse(stdout).verdicts.map(({ test: name, verdict }) => `${name} ${verdict}`)).toEqual(
    expect.arrayContaining(['drop-reported pass', 'drop-track pass']),
  );
  expect((await run('dist/cli/main.js', 'model')).stdout).toContain('drop-reported');
  expect((await run('dist/cli/main.js', 'model', 'drop-reported')).stdout).toContain('J3.2');
});
