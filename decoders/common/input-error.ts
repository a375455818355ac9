import { closest, distance } from 'fastest-levenshtein';

/** A fault in what the user gave us. Its message names the file, place and cause, and is shown without a stack. */
export class InputError extends Error {
  override name = 'InputError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, putting `place` in front of any InputError that it throws. */
export function at<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
}

/** What `work` returns, or the InputError that it throws. */
export function refusalOr<T>(work: () => T): T | InputError {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** What `work` returns; undefined if it refuses its input. */
export function unlessRefused<T>(work: () => T): T | undefined {
  const result = refusalOr(work);
  return result instanceof InputError ? undefined : result;
}

/** The error for a name that is not among `known`, with the nearest valid one. */
export function unknownName(kind: string, name: string, known: Iterable<string>): InputError {
  const names = [...new Set(known)];
  const shown = name.slice(0, 80);
  const unknown = `unknown ${kind} "${shown}"`;
  if (names.length === 0) return new InputError(unknown);
  const nearest = closest(shown, names);
  if (distance(shown, nearest) <= Math.max(2, shown.length / 2)) {
    return new InputError(`${unknown}; did you mean "${nearest}"?`);
  }
  return new InputError(`${unknown}; choose from ${names.slice(0, 24).join(', ')}`);
}

/** The one of `choices` that `text` names, in any letter case. */
export function oneOf<T extends string>(kind: string, text: string, choices: readonly T[]): T {
  const wanted = text.trim().toLowerCase();
  const choice = choices.find((name) => name.toLowerCase() === wanted);
  if (choice === undefined) throw unknownName(kind, text, choices);
  return choice;
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** For a `catch`: throws `error` on, unless it has one of these codes or is of one of these classes. */
export function rethrowUnless(error: unknown, ...expected: (string | (new (...given: never[]) => Error))[]): undefined {
  if (!expected.some((kind) => (typeof kind === 'string' ? errorCode(error) === kind : error instanceof kind)))
    throw error;
}
