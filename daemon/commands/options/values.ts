import { at, InputError } from '../../../decoders/common/input-error.js';
import { parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { flagOf, type Options } from './options.js';

export function assignments(flag: string, texts: readonly string[] = []): [name: string, value: string][] {
  return texts.map((text) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (!name) throw new InputError(`${flag}: "${text}" is not of the form KEY=VALUE`);
    return [name.trim().toLowerCase(), value.trim()];
  });
}

/** Flags that take several values may be repeated, or given a list with commas. */
export function listed(texts: readonly string[] = []): string[] {
  return [...new Set(texts.flatMap((text) => text.split(',')).map((text) => text.trim()))];
}

export function sutsOf(texts: readonly string[] | undefined): number[] {
  return [...new Set(listed(texts).map((text) => at('--sut', () => parseUnit(text))))];
}

type TextOption = { [Key in keyof Options]-?: Options[Key] extends string | undefined ? Key : never }[keyof Options];

/** An option's value, parsed; errors name the flag. */
export function optional<T>(options: Options, name: TextOption, parse: (text: string) => T): T | undefined {
  const text = options[name];
  return text === undefined ? undefined : at(flagOf(name), () => parse(text));
}

export function required<T>(options: Options, name: TextOption, parse: (text: string) => T): T {
  const value = optional(options, name, parse);
  if (value === undefined) throw missingOption(name);
  return value;
}

export function missingOption(name: keyof Options): InputError {
  return new InputError(`${flagOf(name)} is needed, on the command line or in the config file`);
}

export function parametersOf({ param }: Options): Record<string, string> {
  return Object.fromEntries(assignments('--param', param));
}
