import { readDocument } from '../../../decoders/text/document/document.js';
import type { Document } from '../../../decoders/text/document/tree.js';
import type { Files } from './place.js';
import { TEST_XML } from './schema.js';

/** Reads the test or suite that `name` means, in YAML or XML. */
export function openTestFile(name: string, files: Files, from?: string): Document {
  const { file, text } = files.readTest(name, from);
  return readDocument(text, file, TEST_XML);
}
