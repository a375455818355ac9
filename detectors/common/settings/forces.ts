import { InputError, oneOf } from '../../../decoders/common/input-error.js';
import { parseInteger } from '../../../decoders/common/quantity.js';

const FORCES = ['other', 'friendly', 'opposing', 'neutral'];

/** A DIS force id, or its name. */
export function parseForce(text: string): number {
  return /^\d/.test(text) ? parseInteger(text, 0, 255) : FORCES.indexOf(oneOf('force', text, FORCES));
}

/** The ids 4, 7 and so on are further friendly forces, and likewise for the other two. */
export function sideOf(force: number): number {
  return force > 0 && force <= 30 ? ((force - 1) % 3) + 1 : force;
}

/** Reads `blue=friendly, red=2`, and gives the side of each identity, which is in lower case. */
export function parseForces(text: string): Map<string, number> {
  const entries = text.split(/[,;]/).map((entry) => {
    const [identity, force, more] = entry.split('=').map((part) => part.trim()) as (string | undefined)[];
    if (!identity || !force || more !== undefined)
      throw new InputError(`"${entry.trim()}" is not IDENTITY=FORCE, such as blue=friendly`);
    return [identity.toLowerCase(), sideOf(parseForce(force))] as const;
  });
  return new Map(entries);
}
