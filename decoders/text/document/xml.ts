import { SaxesParser } from 'saxes';
import { InputError, messageOf } from '../../common/input-error.js';
import { escapeXml } from '../../common/xml-escape.js';
import { Document, type Mapping, type Tree } from './tree.js';

/**
 * How XML spells a tree. An attribute or child element is an entry; a child that is repeated, or that stands in one
 * of the `lists`, is an item of a list; `<entry key="…">` carries a key that is no XML name.
 */
export interface XmlShape {
  /** The names that the root element may have. The first is the one written. */
  roots: readonly string[];
  /** For each list's element, the element of its items. */
  lists: Readonly<Record<string, string>>;
  /** Elements that are no items, even among a list's. */
  sections?: readonly string[];
}

/** Its name is in lower case, with no namespace. */
export interface Element {
  name: string;
  line: number;
  attributes: [string, string][];
  children: Element[];
  text: string;
}

export function readXml(text: string, file: string, shape: XmlShape): Document {
  const document = new Document(file);
  const root = parseElements(text, document);
  if (!shape.roots.some((name) => name.toLowerCase() === root.name)) {
    throw document.errorAt(root.line, `the root element is <${root.name}>, not <${shape.roots.join('> or <')}>`);
  }
  document.root = convert(root, document, shape);
  return document;
}

export function parseElements(text: string, document: Document): Element {
  const parser = new SaxesParser();
  const open: Element[] = [{ name: '', line: 1, attributes: [], children: [], text: '' }];
  // Blank lines before the declaration are not well-formed, but harmless.
  const body = text.trimStart();
  const linesBefore = text.slice(0, text.length - body.length).split('\n').length - 1;
  let line = 1;
  const addText = (more: string): void => void (open[open.length - 1].text += more);
  parser.on('doctype', (doctype) => {
    if (/<!ENTITY/i.test(doctype)) throw document.errorAt(parser.line + linesBefore, 'XML entities are not allowed');
  });
  parser.on('opentagstart', () => (line = parser.line + linesBefore));
  parser.on('opentag', (tag) => {
    document.checkDepth(open.length, line);
    const attributes = Object.entries(tag.attributes).filter(([name]) => !/^(xmlns|xsi:|xml:)/.test(name));
    const element = { name: tag.name.replace(/^.*:/, '').toLowerCase(), line, attributes, children: [], text: '' };
    open[open.length - 1].children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  try {
    parser.write(body).close();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw document.errorAt(parser.line + linesBefore, messageOf(error).replace(/^\d+:\d+: /, ''));
  }
  return open[0].children[0];
}

function convert(element: Element, document: Document, shape: XmlShape): Tree {
  const { name, line, children } = element;
  const attributes = element.attributes.filter(([key]) => name !== 'entry' || key !== 'key');
  const text = element.text.trim();
  if (attributes.length + children.length === 0) return text;
  const listOf = (items: Element[]): Tree[] => {
    const list: Tree[] = [];
    for (const item of items) document.append(list, convert(item, document, shape), item.line);
    return list;
  };
  const isList = Object.hasOwn(shape.lists, name) || children.every((child) => child.name === 'item');
  const hasSection = children.some((child) => shape.sections?.includes(child.name));
  if (isList && attributes.length === 0 && !hasSection) return listOf(children);

  const mapping: Mapping = {};
  if (text !== '') document.set(mapping, 'txt', text, line);
  for (const [key, value] of attributes) document.set(mapping, key, value.trim(), line);
  const groups = new Map<string, Element[]>();
  for (const child of children) {
    const key = keyOf(child, shape);
    if (groups.get(key)?.push(child) === undefined) groups.set(key, [child]);
  }
  for (const [key, group] of groups) {
    document.set(mapping, key, group.length > 1 ? listOf(group) : convert(group[0], document, shape), group[0].line);
  }
  return mapping;
}

/** An item may stand without its list's element, where only one list has such items. */
function keyOf({ name, attributes }: Element, shape: XmlShape): string {
  if (name === 'entry') return attributes.find(([key]) => key === 'key')?.[1] ?? name;
  const lists = Object.keys(shape.lists).filter((list) => shape.lists[list] === name);
  return lists.length === 1 ? lists[0] : name;
}

export function writeXml(tree: Tree, shape: XmlShape): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${writeElement(shape.roots[0], tree, '', shape)}`;
}

function writeElement(key: string, tree: Tree, indent: string, shape: XmlShape): string {
  const isName = (text: string): boolean => /^(?!xml|item$|entry$)[a-z_][\w.-]*$/i.test(text);
  const isPlain = key === 'item' || isName(key);
  const [name, start] = isPlain ? [key, key] : ['entry', `entry key="${escapeXml(key)}"`];
  if (typeof tree === 'string') return `${indent}<${start}>${escapeXml(tree)}</${name}>\n`;
  const itemName = Object.hasOwn(shape.lists, key) ? shape.lists[key] : 'item';
  const entries = Array.isArray(tree) ? tree.map((item): [string, Tree] => [itemName, item]) : Object.entries(tree);
  let attributes = '';
  let children = '';
  for (const [child, value] of entries) {
    if (typeof value === 'string' && !Array.isArray(tree) && isName(child))
      attributes += ` ${child}="${escapeXml(value)}"`;
    else children += writeElement(child, value, `${indent}  `, shape);
  }
  const opening = `${indent}<${start}${attributes}`;
  return children === '' ? `${opening}/>\n` : `${opening}>\n${children}${indent}</${name}>\n`;
}
