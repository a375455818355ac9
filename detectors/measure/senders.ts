import type { JMessage } from '../../decoders/wire/events/message.js';
import { isParticipantReport } from '../../decoders/wire/jseries/types.js';

const MAX_FLOWS = 64;
/** A flow of which more than this share repeats another's is a relay. */
const RELAYED_SHARE = 0.5;

interface Flow {
  transport: string;
  exercise: number | undefined;
  messages: number;
  copies: number;
  first: number;
  last: number;
  announces: boolean;
}

/** Where one unit number's messages come from. */
export class Senders {
  private readonly flows = new Map<number, Flow>();
  readonly exercises = new Set<number>();

  note({ flow: id, transport, exercise, type }: JMessage, time: number, isCopy: boolean): void {
    if (exercise !== undefined) this.exercises.add(exercise);
    let flow = this.flows.get(id);
    if (!flow && this.flows.size === MAX_FLOWS) return;
    if (!flow)
      this.flows.set(
        id,
        (flow = { transport, exercise, messages: 0, copies: 0, first: time, last: time, announces: false }),
      );
    flow.messages += 1;
    flow.last = time;
    if (isCopy) flow.copies += 1;
    else flow.announces ||= isParticipantReport(type);
  }

  /** `clash` lists the addresses that seem to be different systems with the one number. */
  describe(addressOf: (flow: number) => string | undefined): {
    addresses: string[];
    transports: string[];
    clash: string[];
  } {
    const all = [...this.flows].map(([id, flow]) => ({ ...flow, address: addressOf(id) ?? 'unknown' }));
    const own = all.filter(({ messages, copies }) => copies < messages * RELAYED_SHARE);
    const hostOf = (address: string): string => address.replace(/:\d+$/, '');
    // One system may well send from two ports, but announces itself from one, and after a restart from the new one only.
    const clashing = own.filter((one) =>
      own.some((other) => {
        if (one.address === other.address || (one.exercise ?? other.exercise) !== (other.exercise ?? one.exercise))
          return false;
        const overlaps = one.first < other.last && other.first < one.last;
        return hostOf(one.address) !== hostOf(other.address) || (one.announces && other.announces && overlaps);
      }),
    );
    const distinct = (texts: string[]): string[] => [...new Set(texts)];
    return {
      addresses: distinct(all.map(({ address }) => address)),
      transports: distinct(all.map(({ transport }) => transport)),
      clash: distinct(clashing.map(({ address }) => address)),
    };
  }
}
