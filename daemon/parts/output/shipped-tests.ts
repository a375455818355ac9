import type { Mapping } from '../../../decoders/text/document/tree.js';
import { openTestFile } from '../../../detectors/drive/file/place.js';
import { shipped, shippedFilesOnly } from '../../base/shipped-files.js';

export function describeShippedTests(): { name: string; description: string }[] {
  return [...shipped('test').keys()].sort().map((name) => {
    const { description } = openTestFile(name, shippedFilesOnly).root as Mapping;
    return { name, description: typeof description === 'string' ? description : '' };
  });
}
