import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMANDS } from '../../daemon/commands/command-list.js';
import { BIN, jverdict, startProcess } from '../support/cli.js';
import { lacks, ROOT, scratchPath } from '../support/environment.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).flatMap((name) => (/\.md$/.test(name) ? `docs/${name}` : [])),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const FENCE = /^```(\w*)(.*)\n([^]*?)^```\n/gm;

/**
 * A page's files and commands, in order. A block is a file if its first line or its `title=` names one. A `sh` block is
 * run unless it is marked `by-hand`, and a `text` block straight after it is its output, in which … is anything.
 */
function examplesOf(page) {
  const text = read(page);
  return [...text.matchAll(FENCE)].flatMap(({ 0: whole, 1: language, 2: info, 3: body, index }) => {
    const file = /title=(\S+)/.exec(info)?.[1] ?? /^# (\S+\.\w+)\n/.exec(body)?.[1];
    if (language !== 'sh') return file ? { file, body } : [];
    const shown = /^\n```text\n([^]*?)^```\n/my.exec(text.slice(index + whole.length))?.[1];
    return info.includes('by-hand') ? [] : { script: body, shown };
  });
}

/** A folder that looks like a checkout, with `jverdict` on the PATH. */
function checkout() {
  const folder = scratchPath('checkout');
  mkdirSync(join(folder, 'bin'), { recursive: true });
  for (const name of ['captures', 'docs']) symlinkSync(join(ROOT, name), join(folder, name));
  symlinkSync(BIN, join(folder, 'bin/jverdict'));
  return { cwd: folder, env: { PATH: `${join(folder, 'bin')}:${process.env.PATH}`, NODE_EXTRA_CA_CERTS: undefined } };
}

const tidy = (text) =>
  text
    .replace(/^Running as user "root".*\n/gm, '')
    .replace(/ +$/gm, '')
    .trim();

function patternOf(shown) {
  const parts = tidy(shown).split(/\s*…\s*/);
  return new RegExp(`^${parts.map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('[^]*?')}$`);
}

describe.skipIf(lacks('tshark'))("the manual's examples print what it shows", () => {
  test.each(PAGES.filter((page) => examplesOf(page).some(({ script }) => script)))('%s', async (page) => {
    const options = checkout();
    for (const { file, body, script, shown } of examplesOf(page)) {
      if (file) writeFileSync(join(options.cwd, file), body);
      if (file) continue;
      // Each command may fail a unit or decide nothing, but must be able to run.
      const guarded = `exec 2>&1; trap 's=$?; [ $s = 1 ] || [ $s = 3 ] || exit $s' ERR\n${script}`;
      const { stdout, status } = await startProcess('timeout', ['60', 'bash', '-c', guarded], options).done;
      const promised = /# exits (\d)\s*$/.exec(script)?.[1];
      expect(promised ? [Number(promised)] : [0, 1, 3], script + stdout).toContain(status);
      if (shown) expect(tidy(stdout), script).toMatch(patternOf(shown));
      for (const warning of stdout.match(/^warning: .{0,30}/gm) ?? []) expect(shown ?? '', script).toContain(warning);
    }
  });
});

test('every link in the manual leads somewhere', () => {
  const prose = (page) => read(page).replace(FENCE, '');
  const anchorsOf = (page) =>
    [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('--help lists every command under a task', async () => {
  const { stdout } = await jverdict(['--help']);
  const listed = [...stdout.slice(stdout.indexOf('Start here:')).matchAll(/^ {2}(?!help|jverdict)(\w+)/gm)];
  expect(listed.map(([, name]) => name).sort()).toEqual(COMMANDS.map(({ usage }) => usage.split(' ')[0]).sort());
  expect(stdout).not.toContain('Commands:');
});

test('the table of reasons has each that the source gives', () => {
  const sources = readdirSync(join(ROOT, 'detectors'), { recursive: true }).filter((name) => /\.(ts|yaml)$/.test(name));
  const given = sources.flatMap((name) => [
    ...read(`detectors/${name}`).matchAll(
      name.endsWith('.ts') ? /(?:\breason: |doubted\()'([a-z-]+)'/g : /\b(?:missing|mismatch|early): ([a-z-]+)/g,
    ),
  ]);
  const table = read('docs/reference/reasons.md');
  expect(given.length).toBeGreaterThan(50);
  expect([...new Set(given.map(([, reason]) => reason))].filter((reason) => !table.includes(`\`${reason}\``))).toEqual(
    [],
  );
});
