import { ABSENT, type Field, type FieldValue } from '../../decoders/text/dictionary/field.js';
import type { Words } from '../../decoders/wire/jseries/words.js';

const MAX_VALUES_LISTED = 8;

/** What one unit has sent in one field of one type. */
export interface FieldFacts {
  type: string;
  field: string;
  /** Its unit of measure. */
  measure: string;
  count: number;
  noStatement: number;
  illegal: number;
  /** Absent for text, and when it never made a statement. */
  min?: FieldValue;
  max?: FieldValue;
  /** Every value, where there are few. */
  values?: FieldValue[];
}

/** The values of a field, which may be in several rows under different conditions. */
export class FieldSurvey {
  private count = 0;
  private noStatement = 0;
  private illegal = 0;
  private least = Infinity;
  private most = -Infinity;
  private min: FieldValue | undefined = undefined;
  private max: FieldValue | undefined = undefined;
  /** With the number by which each is sorted. */
  private values: Map<FieldValue, number> | undefined = new Map();

  constructor(private readonly rows: readonly Field[]) {}

  note(words: Words): void {
    for (const field of this.rows) {
      const raw = field.raw(words);
      if (raw === ABSENT) continue;
      this.count += 1;
      if (raw === field.none) return void (this.noStatement += 1);
      if (field.isIllegal(raw)) this.illegal += 1;
      const number = field.number(raw);
      if (number < this.least) [this.least, this.min] = [number, field.decode(raw, words)];
      if (number > this.most) [this.most, this.max] = [number, field.decode(raw, words)];
      if (this.values && this.values.set(field.decode(raw, words), number).size > MAX_VALUES_LISTED)
        this.values = undefined;
      return;
    }
  }

  facts(type: string): FieldFacts[] {
    const { count, noStatement, illegal, min, max } = this;
    const [{ label, unit, type: kind }] = this.rows;
    const values = this.values && [...this.values].sort((a, b) => a[1] - b[1]).map(([value]) => value);
    const range = kind === 'text' ? {} : { min, max };
    return count > 0 ? [{ type, field: label, measure: unit, count, noStatement, illegal, ...range, values }] : [];
  }
}
