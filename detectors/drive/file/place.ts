import { at, InputError } from '../../../decoders/common/input-error.js';
import { readDocument } from '../../../decoders/text/document/document.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import type { Document, Path } from '../../../decoders/text/document/tree.js';
import { TEST_XML } from './schema.js';
import { Trajectory, TRAJECTORY_COLUMNS } from './trajectory.js';

/** How test files reach other files. The daemon supplies it, since models open none. */
export interface Files {
  /** The test that `name` means in the file `from`: a path beside that file, or the name of a shipped test. */
  readTest(name: string, from: string | undefined): { file: string; text: string };
  /** A table beside the file `from`, as CSV. In a workbook it is the sheet that has `columns`. */
  readTable(name: string, from: string, columns: Columns): { file: string; text: string };
  warn?(text: string): void;
}

/** Reads the test or suite that `name` means, in YAML or XML. */
export function openTestFile(name: string, files: Files, from?: string): Document {
  const { file, text } = files.readTest(name, from);
  return readDocument(text, file, TEST_XML);
}

/** A place in a user's file. Errors raised through it name the file and line. */
export class Place {
  constructor(
    private readonly document: Document,
    private readonly files: Files,
    private readonly path: Path = [],
  ) {}

  in(...keys: PropertyKey[]): Place {
    return new Place(this.document, this.files, [...this.path, ...keys]);
  }

  at<T>(key: PropertyKey, work: () => T): T {
    return at(this.document.placeOf([...this.path, key]), work);
  }

  optional<S, T>(key: PropertyKey, source: S | undefined, work: (source: S) => T): T | undefined {
    return source === undefined ? undefined : this.at(key, () => work(source));
  }

  error(message: string): InputError {
    return new InputError(`${this.document.placeOf(this.path)}: ${message}`);
  }

  trajectory(name: string): Trajectory {
    const { file, text } = this.files.readTable(name, this.document.file, TRAJECTORY_COLUMNS);
    return at(file, () => Trajectory.parse(text, (warning) => this.files.warn?.(`${file}: ${warning}`)));
  }
}
