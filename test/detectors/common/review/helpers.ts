import { expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { Scene } from '../../../support/scene.js';

export const scene = (options?) => new Scene(options);
export const correlation = (unit, outcome) => `auto-correlation ${unit} ${outcome}`;
export const [PASS, NO_REQUEST, NO_DROP, PREMATURE, LOSS, MARGIN, CROSSED] = [
  'pass',
  'fail no-request',
  'fail no-drop',
  'fail premature-request',
  'inconclusive loss',
  'inconclusive margin',
  'inconclusive crossed',
].map((outcome) => correlation('00020', outcome));
export const table = (rows, options?) =>
  test.each(rows)('%s', (_, script, expected) => expect(script.judge(options).brief).toEqual(expected));

const HEADER = 'message,word,field,start,bits,type,scale,unit,legal,values';
export const dictionaryOf = (rows) => parseDictionary([HEADER, ...rows].join('\n'), 'ours.csv');
export const fails = ({ verdicts }) => verdicts.filter(({ verdict }) => verdict === 'fail');
export const named = ({ doubts }) => doubts.map(({ type, field }) => `${type} ${field}`);
