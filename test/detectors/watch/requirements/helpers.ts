import { labDictionary } from '../../../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { parseType } from '../../../../decoders/wire/jseries/types.js';
import { RequirementsDetector } from '../../../../detectors/watch/requirements/detector.js';
import { compileRequirements } from '../../../../detectors/watch/requirements/requirement.js';
import { readRequirements } from '../../../../detectors/watch/requirements/schema.js';
import { judge } from '../../../support/scene.js';

/** The lab dictionary, with a request for a track. */
export const dictionary = parseDictionary(`${labDictionary().source}J7.1,I,tn,13,19,track,,,,,\n`, 'with-requests');

export const compiled = (text, file = 'r.yaml', parameters = {}, layouts = dictionary) =>
  compileRequirements([readRequirements(text, file)], layouts, parameters);

export function checked(text, records, settings = {}, layouts = dictionary, parameters = {}) {
  const detector = new RequirementsDetector(compiled(text, 'r.yaml', parameters, layouts));
  const result = judge(records, { detectors: [detector], dictionary: layouts, settings });
  return { ...result, checks: detector.checks(), fails: result.verdicts.filter(({ verdict }) => verdict === 'fail') };
}

export const request = (tn) => dictionary.encode(parseType('J7.1'), { tn });
