import { InputError } from '../../common/input-error.js';

/** What a YAML or XML file holds. Every scalar stays text, so that `00500` is never five hundred. */
export type Tree = string | Tree[] | Mapping;
export interface Mapping {
  [key: string]: Tree;
}

export type Path = readonly PropertyKey[];

export const MAX_DOCUMENT_DEPTH = 40;
const MAX_DOCUMENT_NODES = 200_000;

/** A parsed file that remembers the line of each entry. Keys are in lower case. */
export class Document {
  root: Tree = '';
  private readonly lines = new WeakMap<object, Map<PropertyKey, number>>();
  private readonly spellings = new Map<string, string>();
  private nodes = 0;

  constructor(readonly file: string) {}

  /** "file:line" for the entry at `path`, or the nearest one above it. */
  placeOf(path: Path): string {
    let line = 1;
    let node: Tree | undefined = this.root;
    for (const key of path) {
      // A single entry may stand where a list is allowed.
      if (key === 0 && !Array.isArray(node)) continue;
      if (typeof node !== 'object') break;
      line = this.lines.get(node)?.get(key) ?? line;
      node = Reflect.get(node, key) as Tree | undefined;
    }
    return `${this.file}:${line}`;
  }

  /** A key as the file spells it. */
  spelling(key: string): string {
    return this.spellings.get(key) ?? key;
  }

  errorAt(line: number, message: string): InputError {
    return new InputError(`${this.file}:${line}: ${message}`);
  }

  set(mapping: Mapping, rawKey: string, value: Tree, line: number): void {
    const key = rawKey.trim().toLowerCase();
    if (key === '__proto__') throw this.errorAt(line, 'a key cannot be called __proto__');
    if (Object.hasOwn(mapping, key)) throw this.errorAt(line, `"${key}" is given twice`);
    mapping[key] = value;
    this.spellings.set(key, rawKey.trim());
    this.note(mapping, key, line);
  }

  append(list: Tree[], value: Tree, line: number): void {
    this.note(list, list.push(value) - 1, line);
  }

  checkDepth(depth: number, line: number): void {
    if (depth > MAX_DOCUMENT_DEPTH) throw this.errorAt(line, `the file nests over ${MAX_DOCUMENT_DEPTH} deep`);
  }

  private note(container: object, key: PropertyKey, line: number): void {
    if (++this.nodes > MAX_DOCUMENT_NODES) {
      throw this.errorAt(line, `the file has over ${MAX_DOCUMENT_NODES} entries, counting what its aliases repeat`);
    }
    this.lines.set(container, (this.lines.get(container) ?? new Map<PropertyKey, number>()).set(key, line));
  }
}

export function isMapping(tree: unknown): tree is Mapping {
  return typeof tree === 'object' && tree !== null && !Array.isArray(tree);
}
