import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jverdict } from './cli.js';

const STACK_TRACE = /^\s+at .*:\d+:\d+\)?$/m;
const pattern = (source) => new RegExp(source.replace('(?i)', ''), 'i');

/** A test for each entry of a folder's `expected.json`, whose form test/cases/README.md gives. */
export function testCases(folder, { run = jverdict, only = () => true } = {}) {
  const file = join(folder, 'expected.json');
  const cases = existsSync(file) ? Object.entries(JSON.parse(readFileSync(file, 'utf8'))) : [];
  test.each(cases.filter(([name]) => only(name)))('%s', async (_, expected) => {
    const {
      args,
      exit = [0, 1, 3],
      has = [],
      lacks = [],
      equals = {},
      says,
      or_says: orSays,
      about,
      ...rest
    } = expected;
    const isJson = ['check', 'diff'].includes(args[0]);
    const { status, stdout, stderr } = await run([...args, ...(isJson ? ['--format', 'json'] : [])], { cwd: folder });
    expect(rest, 'keys that a case cannot have').toEqual({});
    expect(stdout + stderr).not.toMatch(STACK_TRACE);
    if (orSays && pattern(orSays).test(stderr)) return;

    expect(exit, `${about}\n${stderr}`).toContain(status);
    if (says) expect(stdout + stderr).toMatch(pattern(says));
    const json = isJson && stdout !== '' ? JSON.parse(stdout) : {};
    for (const keys of has) expect(json.verdicts, about).toContainEqual(expect.objectContaining(keys));
    for (const keys of lacks) expect(json.verdicts ?? [], about).not.toContainEqual(expect.objectContaining(keys));
    for (const [key, value] of Object.entries(equals)) expect(json[key], about).toEqual(value);
  });
}
