import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { brief, startProcess } from '../support/cli.js';
import { lacks, ROOT, scratchPath } from '../support/environment.js';

const CAPTURE = join(ROOT, 'captures/premature-correlation.pcapng');
const ONLY_FOR_CHECKS = /eslint|stryker|vitest|prettier|knip|dependency-cruiser|playwright|fast-check/;
const EXPECTED = ['auto-correlation 00020 fail premature-request'];

async function succeed(command, args, cwd) {
  const run = await startProcess(command, args, {
    cwd,
    env: { NODE_EXTRA_CA_CERTS: process.env.CA_CERTS_FOR_NPM || undefined },
  }).done;
  expect(run.status, run.stdout + run.stderr).toBe(0);
  return run;
}

async function installAndCheck(...what) {
  const project = scratchPath('project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"type":"module"}');
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...what], project);
  const bin = join(project, 'node_modules/.bin/jverdict');
  const { json } = await startProcess(bin, ['check', CAPTURE, '--format', 'json'], { cwd: project }).done;
  expect(brief(json.verdicts)).toEqual(EXPECTED);
  return { project, bin };
}

/** A copy of the project's own files, so that building it cannot disturb the other tests. */
function copyOfProject() {
  const copy = scratchPath('jverdict');
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  // Git lists a node_modules that is a link, and npm would install through it, into the folder that it leads to.
  for (const file of files.split('\0'))
    if (lstatSync(join(ROOT, file), { throwIfNoEntry: false })?.isFile()) cpSync(join(ROOT, file), join(copy, file));
  return copy;
}

test('an install that lacks the tools of the build says in one line what to run', async () => {
  const { status, stderr } = await startProcess(process.execPath, [join(ROOT, 'daemon/commands/prepare.js')], {
    cwd: join(scratchPath(), '..'),
  }).done;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^[^\n]*run: npm ci && npm install -g [^\n]*\n$/)]);
});

describe.skipIf(lacks('git') || !existsSync(join(ROOT, '.git')))(
  'installed outside the checkout',
  { timeout: 400_000 },
  () => {
    test('from npm pack, it checks a capture, and its library is typed and runs', async () => {
      const copy = copyOfProject();
      execFileSync('ln', ['-s', join(ROOT, 'node_modules'), copy]);
      // The install from git shows that it builds.
      cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
      const { lines } = await succeed('npm', ['pack', '--silent', '--ignore-scripts'], copy);
      // Without its install script cap is not built, as on a machine with no libpcap.
      const { project, bin } = await installAndCheck('--ignore-scripts', join(copy, lines.at(-1)));
      await succeed(bin, ['demo'], project);

      cpSync(join(ROOT, 'docs/examples/silent-unit.ts'), join(project, 'silent-unit.ts'));
      const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
      await succeed(
        join(ROOT, 'node_modules/.bin/tsc'),
        ['--strict', '--module', 'nodenext', '--target', 'es2023', ...types, 'silent-unit.ts'],
        project,
      );
      const linesWith = async (timeout) =>
        (await succeed(process.execPath, ['silent-unit.js', CAPTURE, timeout], project)).lines;
      expect(await linesWith('1s')).toContain('00020 silent-unit fail');
      expect(await linesWith('60s')).toEqual(['00020 auto-correlation fail']);
    });

    test('from a git URL and without optional packages, it checks a capture, and says what a run folder needs', async () => {
      const copy = copyOfProject();
      // The types have been checked already, and that is most of a build's time.
      const config = JSON.parse(readFileSync(join(copy, 'tsconfig.json'), 'utf8'));
      Object.assign(config.compilerOptions, { noCheck: true, declaration: false });
      writeFileSync(join(copy, 'tsconfig.json'), JSON.stringify(config));
      // To build it, npm installs every package that it lists.
      const manifest = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
      for (const name of Object.keys(manifest.devDependencies))
        if (ONLY_FOR_CHECKS.test(name)) delete manifest.devDependencies[name];
      writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
      // Without a compiler cap is left out, as it may be.
      vi.stubEnv('CXX', 'false');
      onTestFinished(() => void vi.unstubAllEnvs());
      const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
      for (const args of [
        ['init', '-q'],
        ['add', '.'],
        [...identity, 'commit', '-qm', 'Snapshot'],
      ])
        await succeed('git', args, copy);
      const { project, bin } = await installAndCheck('--omit=optional', `git+file://${copy}`);
      expect(await startProcess(bin, ['check', CAPTURE, '--run', 'run'], { cwd: project }).done).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/^jverdict: SQLite cannot be loaded .*without --omit=optional$/m),
      });
    });
  },
);
