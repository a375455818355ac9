import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import type { Anomaly, TrafficEvent } from '../../decoders/wire/events/events.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { DictionaryCheck, type DictionaryDoubt, listDoubts } from '../common/dictionary-check/dictionary-check.js';
import { Vocabulary } from '../common/picture/vocabulary.js';
import type { Settings } from '../common/settings/settings.js';
import { type UnitFacts, UnitSurvey } from './unit-survey.js';

const MAX_EXERCISES = 32;

/** Gathers what is in some traffic. It needs no layouts, and says more with them. */
export class Survey {
  /** Sound SIMPLE packets and DIS PDUs that hold no J-words, by name. */
  readonly otherPackets = new Map<string, number>();
  /** Set when the traffic is replayed at another speed, to the sentence that says so. */
  pace: string | undefined;
  private readonly units = new Map<number, UnitSurvey>();
  private readonly checks = new Map<number | undefined, DictionaryCheck>();
  private readonly vocabulary: Vocabulary;
  private correction = 0;

  constructor(
    private readonly dictionary: Dictionary,
    private readonly settings: Settings,
  ) {
    this.vocabulary = new Vocabulary(dictionary);
  }

  push(event: TrafficEvent): void {
    if (event.kind === 'message') this.take(event);
    else if (event.kind === 'status') this.unit(event.unit).noteStatus(event);
    else if (event.kind === 'anomaly') this.noteLoss(event);
    else if (event.kind === 'clock') this.correction = event.correction;
    else this.otherPackets.set(event.name, (this.otherPackets.get(event.name) ?? 0) + 1);
  }

  /** `addressOf` gives the source address of a flow. */
  findings(addressOf: (flow: number) => string | undefined): { units: UnitFacts[]; doubts: DictionaryDoubt[] } {
    for (const check of this.checks.values()) check.look();
    return {
      units: [...this.units].sort(([a], [b]) => a - b).map(([, unit]) => unit.facts(addressOf)),
      doubts: listDoubts(this.checks.values()),
    };
  }

  private take(message: JMessage): void {
    const time = message.time + this.correction;
    const isCopy = message.copy !== undefined;
    this.unit(message.unit).noteMessage(message, time, isCopy);
    if (isCopy) return;
    if (!this.checks.has(message.exercise) && this.checks.size < MAX_EXERCISES)
      this.checks.set(
        message.exercise,
        new DictionaryCheck(this.dictionary, this.settings, { onPace: ({ detail }) => (this.pace = detail) }),
      );
    this.checks.get(message.exercise)?.add(message, time);
  }

  /** A node that sends for several units cannot say whose packet was lost, so each is given its share. */
  private noteLoss({ name, units = [], count = 0 }: Anomaly): void {
    if (name === 'simple.sequence-gap') for (const unit of units) this.unit(unit).lost += count / units.length;
  }

  private unit(number: number): UnitSurvey {
    let unit = this.units.get(number);
    if (!unit) this.units.set(number, (unit = new UnitSurvey(number, this.vocabulary)));
    return unit;
  }
}
