import { labDictionary } from '../../../../decoders/text/dictionary/lab.js';
import { FlowDetector } from '../../../../detectors/watch/flows/flow-detector.js';
import { parseGrammar } from '../../../../detectors/watch/flows/grammar.js';
import { judge } from '../../../support/scene.js';

export const grammarOf = (text) => parseGrammar(text, 'life.flow', labDictionary());

export function flow(text, records) {
  const detector = new FlowDetector(grammarOf(text));
  return { ...judge(records, { detectors: [detector] }), coverage: detector.coverage() };
}
