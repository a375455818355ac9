import { InputError, unknownName, unlessRefused } from '../../../decoders/common/input-error.js';
import { messageScope } from '../../../decoders/text/expression/filter.js';
import { formatValue, toNumber } from '../../../decoders/text/expression/value.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { isParticipantReport, isSurveillance, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { Run } from '../../drive/messages/run.js';
import { type CompiledRule, type Program, quiet, type State } from '../../drive/rule-sets/program.js';
import { wordsOfRule } from '../../drive/rule-sets/rule-set.js';

const MOST_STATES_LISTED = 64;

/** What an instance is for: a track number, or other values as text. */
export type Key = number | string;

/** What is known of a rule set before any traffic. */
export class Procedure {
  readonly receiving: CompiledRule[];
  readonly watching: CompiledRule[];
  /** They only repeat a report, which may then come sooner too. */
  readonly periodic: CompiledRule[];
  readonly timers: CompiledRule[];
  readonly sending: CompiledRule[];
  readonly heardTypes: Set<TypeCode>;
  readonly ownTypes: Set<TypeCode>;
  readonly pictureNames: Set<string>;
  /** The fields that tell its instances apart. */
  readonly per: string[];
  readonly isPerTrack: boolean;
  /** Whether a rule sends a message that need not name its instance. */
  readonly hasLooseAnswers: boolean;
  /** Whether what a unit hears can leave it owing, or fail it, with no further message. */
  readonly actsOnHearing: boolean;
  /** Between them they cover every state. A variable that is left out may have any value. */
  readonly anyStates: State[];
  /** The longest that an answer may take. */
  readonly longestWithin: number;
  /** How long an idle instance is kept, so that a new one can be sure that nothing came in that time. */
  readonly memory: number;
  private readonly reads: ((message: JMessage) => string | undefined)[];

  constructor(readonly program: Program) {
    const { all, ruleSet, vocabulary, settings } = program;
    const timed = all.filter(({ stimulus, own }) => !stimulus && !own);
    this.receiving = all.filter(({ stimulus }) => stimulus);
    this.watching = all.filter(({ own }) => own);
    this.periodic = timed.filter(isPeriodic);
    this.timers = timed.filter((rule) => !isPeriodic(rule)).sort((a, b) => a.timeout - b.timeout);
    this.sending = all.filter(({ answer }) => answer);
    this.heardTypes = new Set(all.flatMap(({ stimulus }) => stimulus?.type ?? []));
    this.ownTypes = new Set(all.flatMap(({ own, answer }) => [own?.type ?? [], answer?.type ?? []].flat()));
    this.pictureNames = new Set(all.flatMap(({ pictureNames }) => [...pictureNames]));
    if (this.sending.length === 0 && !all.some(({ formal }) => formal.fail))
      throw new InputError(`${ruleSet.file}: no rule has a "send" or a "fail", so no unit could fail`);

    // What a unit sends unasked is no track's doing.
    const isSelfStarting = timed.some((rule) => rule.answer && rule.holds(quiet(ruleSet.initial)));
    this.per = (ruleSet.per ?? (isSelfStarting ? [] : ['tn'])).filter((name) => name !== 'unit');
    this.isPerTrack = this.per.length === 1 && /^(tn|track)$/.test(this.per[0]);
    const scope = messageScope(vocabulary.dictionary);
    this.reads = (this.isPerTrack ? [] : this.per).map((name) => {
      const binding = scope.resolve(name);
      if (!binding) throw ruleSet.place.in('per').error(`per: ${unknownName('name', name, scope.names()).message}`);
      return (message) => {
        const value = binding.read(message);
        return value === undefined ? undefined : formatValue(value);
      };
    });
    this.hasLooseAnswers = this.per.length > 0 && !this.sending.every((rule) => this.namesInstance(rule));
    this.actsOnHearing = timed.length > 0 || this.receiving.some(({ answer, formal }) => answer ?? formal.fail);
    this.anyStates = statesOf(program);
    const run = new Run('audit', vocabulary, settings);
    const withins = this.sending.map(({ within }) => unlessRefused(() => within(run)) ?? 0);
    this.longestWithin = Math.max(settings.response, ...withins);
    const timeouts = this.timers.reduce((sum, { timeout }) => sum + timeout, 0);
    this.memory = Math.max(settings.track_timeout, timeouts + 2 * this.longestWithin);
  }

  /** A report reaches the instances of the unit's tracks that lie within this many metres of it. */
  get reach(): number {
    const { all, settings } = this.program;
    const words = all.flatMap(({ formal, pictureNames }) => (pictureNames.has('distance') ? wordsOfRule(formal) : []));
    const named = words.flatMap((word) => (/^\d/.test(word) && unlessRefused(() => toNumber(word))) || []);
    return 2 * Math.max(settings.window * settings.decorrelation_factor, ...named);
  }

  keysOf(message: JMessage): Key[] {
    if (!this.isPerTrack)
      return [
        this.reads
          .map((read) => read(message) ?? '')
          .join(' and ')
          .replace(/^( and )+$/, ''),
      ];
    const tracks = this.program.vocabulary.dictionary.tracksOf(message);
    return tracks.length > 0 ? [...new Set(tracks)] : [''];
  }

  /** Whether a message is of the kind that `rule` sends: of its type, and with its `action` if it states one. */
  isOfKind({ answer, formal }: CompiledRule, message: JMessage): boolean {
    const layout = this.program.vocabulary.dictionary.layout(message.type);
    if (answer?.type !== message.type || layout?.fits(message) === false) return false;
    const [action, fields] = [formal.send?.where?.action, layout?.named('action') ?? []];
    if (typeof action !== 'string' || action.includes('$') || fields.length !== 1) return true;
    return fields[0].raw(message) === fields[0].encode(action);
  }

  private namesInstance({ formal, answer }: CompiledRule): boolean {
    const where = formal.send?.where ?? {};
    const layout = answer && this.program.vocabulary.dictionary.layout(answer.type);
    const isTrack = (name: string): boolean => name === 'track' || layout?.named(name).at(0)?.type === 'track';
    if (!this.isPerTrack) return this.per.every((name) => where[name] === `$message.${name}`);
    return Object.entries(where).some(
      ([name, value]) => isTrack(name) && typeof value === 'string' && /^\$(track|message\.tn)$/i.test(value),
    );
  }
}

function isPeriodic({ answer, assignments }: CompiledRule): boolean {
  return !!answer && assignments.length === 0 && (isSurveillance(answer.type) || isParticipantReport(answer.type));
}

/** Every combination of the variables that are only ever given plain values, as far as those are few. */
function statesOf({ all, ruleSet: { initial } }: Program): State[] {
  let states: State[] = [new Map<string, string>()];
  for (const [variable, first] of initial) {
    const given = all.flatMap((rule) =>
      rule.assignments.flatMap(({ variable: assigned, value, names }) => {
        const isPlain = !names.some(
          (name) => initial.has(name) || rule.pictureNames.has(name) || /^(message\.|track$|sut$)/.test(name),
        );
        return assigned === variable ? [isPlain ? formatValue(value(quiet(initial))) : undefined] : [];
      }),
    );
    const values = [...new Set([first, ...given])];
    if (values.includes(undefined) || states.length * values.length > MOST_STATES_LISTED) continue;
    states = states.flatMap((state) => values.map((value = first) => new Map([...state, [variable, value]])));
  }
  return states;
}
