import * as z from 'zod';
import { InputError, unknownName } from '../../common/input-error.js';
import { type Document, isMapping, type Path } from './tree.js';
import { readXml, type XmlShape } from './xml.js';
import { readYaml } from './yaml.js';

const MAX_PROBLEMS_SHOWN = 10;
const SHAPES: Record<string, string | undefined> = { string: 'a single value', array: 'a list' };

/** Reads YAML or XML, told apart by content. */
export function readDocument(text: string, file: string, shape: XmlShape): Document {
  return text.trimStart().startsWith('<') ? readXml(text, file, shape) : readYaml(text, file);
}

/** A value. It is always read as text; the wider type is for editors, whose YAML has numbers and booleans. */
export const scalar = z.string().meta({ id: 'scalar' });

/** A list, or the one item that may stand for it. */
export function many<T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> {
  return z.preprocess((value) => (value === '' ? [] : [value].flat()), z.array(item));
}

/** A mapping from any keys, which may be left empty. */
export function mappingOf<T extends z.ZodType>(value: T): z.ZodType<Record<string, z.output<T>>> {
  return z.preprocess((tree) => (tree === '' ? {} : tree), z.record(z.string(), value));
}

/** A mapping with only these keys. An unknown one is named, with the nearest valid one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownName('key', issue.keys[0], Object.keys(shape)).message : undefined,
  });
}

/** The document's content as `schema` describes it, or an error for each place where it differs. */
export function validate<T>(document: Document, schema: z.ZodType<T>): T {
  if (document.root === '') throw document.errorAt(1, 'the file is empty');
  const result = schema.safeParse(document.root, { reportInput: true });
  if (result.success) return result.data;
  const problems = result.error.issues
    .flatMap((issue) => describe(issue, []))
    // A misspelt key also makes the right one go missing, so it is told first.
    .sort((a, b) => Number(b.message.startsWith('unknown')) - Number(a.message.startsWith('unknown')))
    .map(({ path, message }) => `${document.placeOf(path)}: ${message}`);
  throw new InputError(problems.slice(0, MAX_PROBLEMS_SHOWN).join('\n'));
}

function describe(issue: z.core.$ZodIssue, above: Path): { path: Path; message: string }[] {
  const path = [...above, ...issue.path];
  const key = path.findLast((part) => typeof part === 'string');
  const name = key === undefined ? 'the file' : `"${key}"`;
  if (issue.code === 'unrecognized_keys') return [{ path: [...path, issue.keys[0]], message: issue.message }];
  if (issue.code === 'invalid_union') {
    const isWrongShape = (issues: z.core.$ZodIssue[]): boolean =>
      issues[0].code === 'invalid_type' && issues[0].path.length === 0;
    return (issue.errors.find((issues) => !isWrongShape(issues)) ?? issue.errors[0]).flatMap((inner) =>
      describe(inner, path),
    );
  }
  if (issue.code !== 'invalid_type') return [{ path, message: `${name}: ${issue.message}` }];
  if (issue.input === undefined) return [{ path, message: `${name} is missing` }];
  const wanted = SHAPES[issue.expected] ?? 'a mapping of keys to values';
  const found = isMapping(issue.input) ? 'a mapping' : Array.isArray(issue.input) ? 'a list' : 'a single value';
  return [{ path, message: `${name} must be ${wanted}, not ${found}` }];
}

/** The JSON Schema of a kind of file, for editors. */
export function jsonSchemaOf(schema: z.ZodType): object {
  return z.toJSONSchema(schema, {
    target: 'draft-7',
    override: ({ jsonSchema }) => {
      // An editor's YAML has numbers and booleans, and a single item may stand for a list.
      if (jsonSchema.type === 'string') Object.assign(jsonSchema, { type: ['string', 'number', 'boolean', 'null'] });
      if (jsonSchema.type !== 'array') return;
      const { items } = jsonSchema;
      delete jsonSchema.type;
      delete jsonSchema.items;
      Object.assign(jsonSchema, { anyOf: [{ type: 'array', items }, items] });
    },
  });
}
