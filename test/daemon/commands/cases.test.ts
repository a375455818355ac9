import { join } from 'node:path';
import { describe } from 'vitest';
import { testCases } from '../../support/cases.js';
import { lacksShared, ROOT, SHARED } from '../../support/environment.js';

describe('our own cases', () => testCases(join(ROOT, 'test/cases')));

if (!lacksShared())
  describe.each(['pass-cases', 'file-cases', 'tracker-cases'])('%s', (name) => testCases(join(SHARED, name)));
