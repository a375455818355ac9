import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';

export const MAX_RULES = 500;
export const MAX_RULE_LENGTH = 100;

/** A message, and the track whose trace it is offered to. */
export interface Token {
  message: JMessage;
  track: number | undefined;
}

export interface Terminal {
  kind: 'terminal';
  name: string;
  line: number;
  type: TypeCode;
  where: ((token: Token) => boolean) | undefined;
}

export interface Nonterminal {
  kind: 'nonterminal';
  name: string;
  line: number;
  rules: Rule[];
}

export type GrammarSymbol = Terminal | Nonterminal;

/** One alternative of a nonterminal. */
export interface Rule {
  index: number;
  line: number;
  head: Nonterminal;
  body: GrammarSymbol[];
  probability: number | undefined;
}

export interface Grammar {
  name: string;
  per: 'track' | 'unit';
  start: Nonterminal;
  rules: Rule[];
  terminals: Terminal[];
  /** Faults that do not keep the grammar from running, each with its file and line. */
  warnings: string[];
}
