import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import type { Model, Port } from '../devs/model.js';
import type { Court, Detector } from './detector.js';

/** The names that the ports for J-messages have in every model that talks on a link. */
export const LINK_PORTS = { in: 'in_Jmsg', out: 'out_Jmsg' };

/** A model that acts as one or more units on a link. */
export interface UnitModel extends Model {
  readonly in: Port<Transmission> | Port<JMessage>;
  readonly out: Port<Transmission>;
  /** @internal For one that reads the picture. */
  join?(court: Court): void;
}

/** Lets a Judge run `model` on what it hears from units other than `ownUnits`. */
export function hosting(
  model: UnitModel,
  ownUnits: readonly number[],
  send: (message: Transmission) => void,
): Detector {
  model.out.observe(send);
  return {
    name: model.name,
    rule: '',
    needs: [],
    watch(court) {
      model.join?.(court);
      return {
        end: court.host(model),
        message(message) {
          if (!ownUnits.includes(message.unit)) court.tell(model.in as Port<JMessage>, message);
        },
      };
    },
  };
}
