import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

// One archive that runs where there is only Node: the package, and the installed packages that it needs at run time.
// SQLite's binary is that of this platform, which the name therefore has.
const read = (file) => JSON.parse(readFileSync(file, 'utf8'));
const { name, version, bin, files } = read('package.json');
const folder = `${name}-${version}`;
const archive = resolve(process.argv[2] ?? `${folder}-${process.platform}-${process.arch}.tgz`);

const installed = Object.entries(read('package-lock.json').packages)
  .filter(([path, { dev }]) => path !== '' && !dev && existsSync(path))
  .map(([path]) => path);
const outermost = installed.filter((path) => !installed.some((other) => path.startsWith(`${other}/`)));
const own = execFileSync('bash', ['-O', 'globstar', '-c', `ls -d package.json README.md ${files.join(' ')}`], {
  encoding: 'utf8',
});

const stage = mkdtempSync(join(tmpdir(), 'jverdict-bundle-'));
try {
  symlinkSync(process.cwd(), join(stage, folder));
  symlinkSync(`${folder}/${bin[name]}`, join(stage, name));
  const paths = [...own.trim().split('\n'), ...outermost].map((path) => `${folder}/${path}`);
  writeFileSync(join(stage, 'list'), [name, ...paths].join('\n'));
  execFileSync('tar', ['-czf', archive, '-C', stage, '-T', join(stage, 'list')], { stdio: 'inherit' });
} finally {
  rmSync(stage, { recursive: true });
}
console.log(archive);
