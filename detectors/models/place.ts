import type { Document, Path } from '../../decoders/text/document/tree.js';
import { at, InputError } from '../../decoders/common/input-error.js';
import { Trajectory } from './trajectory.js';

/** How test files reach other files. The daemon supplies it, since models open none. */
export interface Files {
  /** The test that `name` means in the file `from`: a path beside that file, or the name of a shipped test. */
  readTest(name: string, from: string | undefined): { file: string; text: string };
  readBeside(name: string, from: string): { file: string; text: string };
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
    const { file, text } = this.files.readBeside(name, this.document.file);
    return at(file, () => Trajectory.parse(text));
  }
}
