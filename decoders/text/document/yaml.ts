import { isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, stringify, visit } from 'yaml';
import { Document, type Mapping, MAX_DOCUMENT_DEPTH, type Tree } from './tree.js';

export function readYaml(source: string, file: string): Document {
  // YAML forbids tabs as indentation, but a file that has nothing else is in no doubt.
  const text = /^\t* +\S/m.test(source) ? source : source.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
  const document = new Document(file);
  refuseAbsurdNesting(text, document);
  const counter = new LineCounter();
  // Duplicate keys are found below, in linear time.
  const parsed = parseDocument(text, {
    schema: 'failsafe',
    lineCounter: counter,
    prettyErrors: false,
    uniqueKeys: false,
  });
  const [error] = parsed.errors;
  if (error) throw document.errorAt(counter.linePos(error.pos[0]).line, error.message.split('\n')[0]);

  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  visit(parsed, {
    Node(_, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  const lineOf = (node: unknown): number => counter.linePos((node as Node | null)?.range?.[0] ?? 0).line;
  const convert = (node: unknown, depth: number): Tree => {
    document.checkDepth(depth, lineOf(node));
    if (isAlias(node)) {
      if (!targets.get(node)) throw document.errorAt(lineOf(node), `no anchor is called "${node.source}"`);
      return convert(targets.get(node), depth + 1);
    }
    if (isSeq(node)) {
      const list: Tree[] = [];
      for (const item of node.items) document.append(list, convert(item, depth + 1), lineOf(item));
      return list;
    }
    if (!isMap(node)) return isScalar(node) && typeof node.value === 'string' ? node.value.trim() : '';
    const mapping: Mapping = {};
    for (const { key, value } of node.items) {
      if (!isScalar(key)) throw document.errorAt(lineOf(key), 'a key must be plain text');
      document.set(mapping, String(key.value), convert(value, depth + 1), lineOf(key));
    }
    return mapping;
  };
  document.root = convert(parsed.contents, 0);
  return document;
}

export function writeYaml(tree: Tree): string {
  return stringify(tree, { schema: 'failsafe', lineWidth: 120, aliasDuplicateObjects: false });
}

/** The parser recurses, so absurd nesting is refused before it starts. */
function refuseAbsurdNesting(text: string, document: Document): void {
  let depth = 0;
  text.split('\n').forEach((line, index) => {
    for (const character of line) {
      if (character === '[' || character === '{') depth += 1;
      if (character === ']' || character === '}') depth = Math.max(0, depth - 1);
      if (depth > MAX_DOCUMENT_DEPTH * 10) document.checkDepth(depth, index + 1);
    }
    document.checkDepth(line.search(/[^\s?-]/) / 10, index + 1);
  });
}
