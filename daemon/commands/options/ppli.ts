import { InputError } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { parseMessage } from '../../../decoders/text/dictionary/message-text.js';
import { formatType, isParticipantReport, J2_2, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Options } from './options.js';
import { optional } from './values.js';

/** What we say of ourselves. There is no default beside `others`, messages that it could be taken for. */
export function ppliOf(
  config: Options,
  dictionary: Dictionary,
  others: readonly { type: TypeCode }[] = [],
): Buffer | undefined {
  if (config.ppli === undefined)
    return dictionary.layout(J2_2) && !others.some(({ type }) => type === J2_2)
      ? dictionary.encode(J2_2, {})
      : undefined;
  return optional(config, 'ppli', (text) => {
    if (text.trim().toLowerCase() === 'off') return undefined;
    const { type, bytes } = parseMessage(text, dictionary);
    if (!isParticipantReport(type)) throw new InputError(`a ${formatType(type)} is no PPLI; give a J2.x, or off`);
    return bytes;
  });
}
