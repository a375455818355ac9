import type { Attributes, Visitor } from './parts.js';
import { isOn } from './styles.js';

/** A stretch of a cell's text in one font. */
export interface Run {
  text: string;
  /** Undefined where it has the font of its cell. */
  isStruck?: boolean;
  isRaised?: boolean;
}

/** Gathers the runs of one string after another. */
export class RunReader implements Visitor {
  private runs: Run[] = [];
  private font: Omit<Run, 'text'> = {};
  private isInText = false;
  private isPhonetic = false;

  open(name: string, attributes: Attributes): void {
    if (name === 't') this.isInText = true;
    else if (name === 'rPr') this.font = { isStruck: false };
    else if (name === 'strike') this.font.isStruck = isOn(attributes);
    else if (name === 'vertAlign') this.font.isRaised = attributes.val === 'superscript';
    else if (name === 'rPh') this.isPhonetic = true;
  }

  close(name: string): void {
    if (name === 't') this.isInText = false;
    else if (name === 'r') this.font = {};
    else if (name === 'rPh') this.isPhonetic = false;
  }

  text(text: string): void {
    if (this.isInText && !this.isPhonetic) this.runs.push({ text, ...this.font });
  }

  take(): Run[] {
    const { runs } = this;
    this.runs = [];
    return runs;
  }
}

/** The text that is not struck through. A raised number follows a `^`. */
export function textOf(runs: Run[], isCellStruck: boolean): string {
  let [text, wasRaised] = ['', false];
  for (const run of runs) {
    if (run.isStruck ?? isCellStruck) continue;
    text += run.isRaised && !wasRaised && /^\s*[-+\u2212(\d]/.test(run.text) ? `^${run.text}` : run.text;
    wasRaised = run.isRaised ?? false;
  }
  // This is how the format writes a character that XML cannot hold.
  return text.replace(/_x([\dA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}
