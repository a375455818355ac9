import { expect, test } from 'vitest';
import { grammarOf } from './helpers.js';

test.each([
  ['per track\nA -> J3.2 UPDATS\nUPDATES -> J3.2', 'life.flow:2: undefined symbol "UPDATS"; did you mean "UPDATES"?'],
  ['per track\nA -> J3.2 | B\n\nB -> J3.2 B', 'life.flow:4: B is non-terminating'],
  ['per track\nA -> J3.2 [0.5] | J7.0 [0.4]', 'life.flow:2: the probabilities of A sum to 0.9, not 1'],
  ['per track\nA -> x\nx = J7.0 where quality = 0', 'life.flow:3: unknown name "quality"'],
  ['per track\nA -> J2.2', 'life.flow:2: in lab, J2.2 names no track'],
  ['A -> J3.2', 'life.flow:1: the grammar must say "per track" or "per unit"'],
  ['per unit\nA -> J3.2\nwhat is this', 'life.flow:3: expected'],
])('the grammar %j is refused', (text, message) => {
  expect(() => grammarOf(text)).toThrow(message);
});

test('an unreachable symbol is a warning, with its line', () => {
  expect(grammarOf('per unit\nA -> J3.2\nB -> J3.2').warnings).toEqual(['life.flow:3: B is unreachable from A']);
});
