import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { brief, jverdict } from '../../support/cli.js';
import { lacksShared, SHARED } from '../../support/environment.js';

describe.skipIf(lacksShared())('network cases', () => {
  test('each gives exactly its expected verdicts and messages', async () => {
    const folder = join(SHARED, 'network-cases');
    const cases = Object.entries(JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')));
    for (const [name, { inputs, verdicts, messages }] of cases) {
      const { json } = await jverdict(['check', ...inputs, '--dictionary', 'layout.csv', '--format', 'json'], {
        cwd: folder,
      });
      expect.soft([brief(json.verdicts), json.messages], name).toEqual([brief(verdicts), messages ?? json.messages]);
    }
  });
});
