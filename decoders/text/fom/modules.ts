import { InputError } from '../../common/input-error.js';
import { Document } from '../document/tree.js';
import { type Element, parseElements } from '../document/xml.js';
import { type Datatype, PREDEFINED } from './datatypes.js';
import { Fom, type FomClass } from './fom.js';

const MAX_MODULES = 64;

/** Reads FOM modules, in the XML of IEEE 1516-2010 or 1516-2025. */
export function parseFom(modules: readonly { file: string; text: string }[]): Fom {
  if (modules.length > MAX_MODULES) throw new InputError(`there are over ${MAX_MODULES} FOM modules`);
  const fom = new Fom();
  for (const { file, text } of modules) new ModuleReader(fom, new Document(file)).read(text);
  return fom;
}

function childrenOf(element: Element, name: string): Element[] {
  return element.children.filter((child) => child.name === name.toLowerCase());
}

function textOf(element: Element, name: string): string | undefined {
  return childrenOf(element, name).at(0)?.text.trim() || undefined;
}

class ModuleReader {
  constructor(
    private readonly fom: Fom,
    private readonly document: Document,
  ) {}

  read(text: string): void {
    const root = parseElements(text, this.document);
    if (root.name !== 'objectmodel')
      throw this.document.errorAt(root.line, `the root element is <${root.name}>, where a FOM has <objectModel>`);
    if (root.attributes.some(([name]) => name === 'DTDversion'))
      throw this.document.errorAt(root.line, 'this is a FOM of IEEE 1516-2000; convert it to that of 2010 or 2025');
    for (const objects of childrenOf(root, 'objects')) this.readClasses(objects, 'object', '');
    for (const interactions of childrenOf(root, 'interactions')) this.readClasses(interactions, 'interaction', '');
    const tables = childrenOf(root, 'dataTypes').flatMap(({ children }) => children);
    for (const element of tables.flatMap(({ children }) => children)) this.readDatatype(element);
  }

  private readClasses(parent: Element, kind: FomClass['kind'], prefix: string): void {
    for (const element of childrenOf(parent, `${kind}Class`)) {
      const { name, members } = this.fom.declare(prefix + this.required(element, 'name'), kind);
      for (const member of childrenOf(element, kind === 'object' ? 'attribute' : 'parameter')) {
        const [own, type] = [this.required(member, 'name'), textOf(member, 'dataType')];
        const earlier = members.get(own);
        if (type && earlier && earlier.type !== type && earlier.type !== 'NA')
          throw this.document.errorAt(
            member.line,
            `${own} is a ${type} here, and a ${earlier.type} at ${earlier.place}`,
          );
        // The RTI keeps this one for itself.
        if (own !== 'HLAprivilegeToDeleteObject' && (type ?? !earlier))
          members.set(own, { type: type ?? 'NA', place: this.placeOf(member) });
      }
      this.readClasses(element, kind, `${name}.`);
    }
  }

  private readDatatype(element: Element): void {
    const name = this.required(element, 'name');
    if (PREDEFINED.has(name)) return;
    const [type, earlier] = [this.datatypeOf(element), this.fom.datatypes.get(name)];
    // A later module may add enumerators and alternatives.
    if (type.kind === 'enumerated' && earlier?.kind === type.kind) earlier.enumerators.push(...type.enumerators);
    else if (type.kind === 'variant' && earlier?.kind === type.kind) earlier.alternatives.push(...type.alternatives);
    else if (!earlier) this.fom.datatypes.set(name, { ...type, place: this.placeOf(element) });
    else if (JSON.stringify({ ...earlier, place: undefined }) !== JSON.stringify(type))
      throw this.document.errorAt(element.line, `${name} is declared otherwise at ${earlier.place}`);
  }

  private datatypeOf(element: Element): Datatype {
    const get = (name: string, of = element): string => this.required(of, name);
    switch (element.name) {
      case 'basicdata':
        return this.basicOf(element);
      case 'simpledata':
      case 'referencedatatype':
        return { kind: 'simple', of: get('representation') };
      case 'enumerateddata': {
        const enumerators = childrenOf(element, 'enumerator').flatMap((one) =>
          childrenOf(one, 'value')
            .flatMap(({ text }) => text.split(','))
            .map((value): [string, number] => [get('name', one), this.integer(value, one)]),
        );
        return { kind: 'enumerated', of: get('representation'), enumerators };
      }
      case 'arraydata':
        return { kind: 'array', of: get('dataType'), cardinality: get('cardinality'), encoding: get('encoding') };
      case 'fixedrecorddata':
        return {
          kind: 'record',
          fields: childrenOf(element, 'field').map((field) => [get('name', field), get('dataType', field)]),
          encoding: textOf(element, 'encoding') ?? 'HLAfixedRecord',
        };
      case 'variantrecorddata':
        return {
          kind: 'variant',
          discriminant: get('discriminant'),
          of: get('dataType'),
          alternatives: childrenOf(element, 'alternative').map((one) => ({
            enumerators: get('enumerator', one),
            name: textOf(one, 'name') ?? 'NA',
            type: textOf(one, 'dataType') ?? 'NA',
          })),
          encoding: textOf(element, 'encoding') ?? 'HLAvariantRecord',
        };
      default:
        throw this.document.errorAt(element.line, `<${element.name}> is no kind of datatype`);
    }
  }

  /** A module says only in words what a basic datatype means. One that does not say plainly is left as bytes. */
  private basicOf(element: Element): Datatype {
    const bytes = Math.ceil(this.integer(this.required(element, 'size'), element) / 8);
    if (bytes < 1) throw this.document.errorAt(element.line, 'the size must be above zero');
    const words = ['name', 'interpretation', 'encoding'].map((name) => textOf(element, name)).join(' ');
    const isFloat = /float/i.test(words) && [4, 8].includes(bytes);
    const integer = /unsigned/i.test(words) ? 'unsigned' : /signed|two.?s.complement/i.test(words) && 'signed';
    const reading = isFloat ? 'float' : (bytes <= 6 || bytes === 8) && integer ? integer : 'octets';
    return { kind: 'basic', bytes, reading, isLittleEndian: /little/i.test(textOf(element, 'endian') ?? '') };
  }

  private integer(text: string, element: Element): number {
    if (/^\s*([-+]?\d+|0x[\da-f]+)\s*$/i.test(text)) return Number(text);
    throw this.document.errorAt(element.line, `"${text.trim().slice(0, 40)}" is not a whole number`);
  }

  private required(element: Element, name: string): string {
    const text = textOf(element, name);
    if (text === undefined) throw this.document.errorAt(element.line, `<${element.name}> has no <${name}>`);
    return text;
  }

  private placeOf({ line }: Element): string {
    return `${this.document.file}:${line}`;
  }
}
