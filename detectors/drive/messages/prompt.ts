import { formatValue } from '../../../decoders/text/expression/value.js';
import type { Place } from '../file/place.js';
import type { Run } from './run.js';
import type { Term, Terms } from './terms.js';

const MAX_LENGTH = 1000;
const VALUE = /(\$[a-z_]\w*(?:\.[a-z_]\w*)?)/i;

/** An input that is something for the operator to do. */
export class Prompt {
  readonly after: Term<number>;
  private readonly parts: (string | Term)[];

  constructor(
    private readonly text: string,
    after: string | undefined,
    terms: Terms,
    place: Place,
  ) {
    if (text.trim() === '' || text.length > MAX_LENGTH)
      throw place.in('prompt').error(`a prompt has from 1 to ${MAX_LENGTH} characters`);
    this.after = place.at('after', () => terms.duration(after ?? '0s'));
    const pieces = text.trim().split(VALUE);
    this.parts = place.at('prompt', () => pieces.map((piece, index) => (index % 2 === 0 ? piece : terms.value(piece))));
  }

  toString(): string {
    return `the operator's "${this.text.trim()}"`;
  }

  /** With its values filled in. */
  wording(run: Run): string {
    return this.parts.map((part) => (typeof part === 'string' ? part : formatValue(part(run)))).join('');
  }
}
