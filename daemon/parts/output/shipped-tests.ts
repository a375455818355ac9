import type { Mapping } from '../../../decoders/text/document/tree.js';
import { openTestFile } from '../../../detectors/drive/file/place.js';
import { shipped, shippedFilesOnly } from '../../base/shipped-files.js';

export function describeShippedTests(): { name: string; description: string }[] {
  return [...shipped('test').keys()].sort().map((name) => {
    return { name, description: (openTestFile(name, shippedFilesOnly).root as Mapping).description as string };
  });
}
