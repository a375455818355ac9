import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { surfaceOf } from './surface.js';

test('every command, flag, export, JSON key, metric and route of each release is still there', async () => {
  const pins = readdirSync(import.meta.dirname).filter((name) => name.endsWith('.txt'));
  const released = pins.flatMap((name) =>
    readFileSync(join(import.meta.dirname, name), 'utf8')
      .trim()
      .split('\n'),
  );
  const offered = new Set(await surfaceOf(ROOT));
  expect(released).toContain('command check');
  expect(released.filter((line) => !offered.has(line))).toEqual([]);
});
