import { expect, test } from 'vitest';
import { Scene } from '../../../support/scene.js';

export const scene = (options?) => new Scene(options);
export const PASS = 'auto-correlation 00020 pass';
export const NO_REQUEST = 'auto-correlation 00020 fail no-request';
export const table = (rows) =>
  test.each(rows)('%s', (_, script, expected) => expect(script.judge().brief).toEqual(expected));
