import { ABSENT, type Field } from '../../../decoders/text/dictionary/field.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { Reading } from './reading.js';
import type { Cases, Reach, Symptom } from './symptom.js';

/** A large dictionary has thousands of fields to look at, and a misplaced one shows in far fewer messages than this. */
const ENOUGH_MESSAGES = 1000;
const SHARE = 0.02;

/** Values that the dictionary itself rules out: illegal and unlisted ones, and spare bits that are set. */
export function valueSymptoms(reading: Reading): Symptom[] {
  return [...reading.messages].flatMap(([type, messages]) => {
    const stride = Math.ceil(messages.length / ENOUGH_MESSAGES);
    // Not every nth, which could keep in step with the units' turns.
    const some = messages.filter((_, index) => (Math.imul(index, 0x9e3779b1) >>> 8) % stride === 0);
    return (reading.dictionary.layout(type)?.all ?? []).flatMap((field, index): Symptom[] => {
      const rule = ruleOf(field);
      if (!rule) return [];
      return [
        {
          fields: [{ type, field }],
          things: `${formatType(type)}s`,
          flaw: rule.flaw,
          share: SHARE,
          reach: rule.reach,
          explained: field.type === 'spare' ? undefined : { cases: 3, units: 1 },
          unexplained: { cases: 3, units: 1 },
          needsVaryingBit: true,
          observe({ dictionary }, cases) {
            const placed = dictionary.require(type).all[index];
            for (const message of some) {
              const raw = placed.raw(message);
              if (raw !== ABSENT)
                cases.note(message.unit, rule.isBad(raw) && (() => `frame ${message.frame} has the raw value ${raw}`));
            }
          },
        },
      ];
    });
  });
}

interface ValueRule {
  flaw: string;
  isBad(raw: number): boolean;
  reach?: (cases: Cases) => Reach;
}

function ruleOf(field: Field): ValueRule | undefined {
  if (field.type === 'spare') return { flaw: 'have spare bits set', isBad: (raw) => raw !== 0 };
  if (field.legal)
    return {
      flaw: `have an illegal ${field.label}`,
      isBad: (raw) => field.isIllegal(raw),
      // One unit that sends illegal values is at fault, however many it sends.
      reach: (cases) => ({ units: cases.unitsAbove(SHARE).length > 1 ? cases.unitsAbove(SHARE) : [] }),
    };
  if (field.names.size === 0) return undefined;
  return {
    flaw: `have an unlisted ${field.label}`,
    isBad: (raw) => raw !== field.none && field.values.nameOf(raw) === undefined,
    // A list is often incomplete, and a unit that sends any listed value bears the field out.
    reach: (cases) => ({ units: cases.unitsAbove(1 - SHARE), isOfRulesOnly: true }),
  };
}
