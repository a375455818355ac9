import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { formatType, type TypeCode } from '../../decoders/wire/jseries/types.js';
import { Coupled, type Port } from '../devs/model.js';
import type { Court, Detector, Watcher } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import type { Finding } from '../verdict/verdict.js';
import { unit } from '../verdict/wording.js';
import { type Check, Ledger } from './ledger.js';
import { ExpectModel, NeverModel } from './looking-ahead.js';
import { CountModel, PrecededModel, RequireModel } from './looking-back.js';
import type { RequirementModel } from './model.js';
import type { CompiledRequirement } from './requirement.js';
import type { StoredRequirements } from './schema.js';
import type { Seen } from './scope.js';

/** Checks a lab's requirements on every message. */
export class RequirementsDetector implements Detector {
  readonly name = 'requirements';
  readonly rule = "Each of the lab's requirements holds.";
  readonly needs = [];
  private readonly ledgers: { id: string; ledger: Ledger }[] = [];

  constructor(
    readonly requirements: readonly CompiledRequirement[],
    readonly files: StoredRequirements[] = [],
  ) {}

  /** So far, over all exercises. */
  checks(): Check[] {
    const sums = new Map<string, Check>();
    for (const { id, ledger } of this.ledgers) {
      for (const [number, counts] of [...ledger.units].sort(([a], [b]) => a - b)) {
        const sum = sums.get(`${number} ${id}`) ?? {
          id,
          unit: formatUnit(number),
          checked: 0,
          violated: 0,
          undecided: 0,
        };
        for (const key of ['checked', 'violated', 'undecided'] as const) sum[key] += counts[key];
        sums.set(`${number} ${id}`, sum);
      }
    }
    return [...sums.values()];
  }

  watch(court: Court): Watcher {
    const models = this.requirements
      .filter(({ obstacle }) => !obstacle)
      .map((requirement) => modelOf(requirement, court));
    const bank = new Bank(models);
    for (const model of models) {
      this.ledgers.push({ id: model.name, ledger: model.ledger });
      model.findings.observe((findings) => court.submit(findings));
    }
    const stop = court.host(bank);
    const usesPicture = this.requirements.some((requirement) => requirement.usesPicture);
    return {
      message(message) {
        const port = bank.portsByType[message.type];
        if (!port) return;
        const track = usesPicture ? court.vocabulary.dictionary.tracksOf(message).at(0) : undefined;
        const holder = track === undefined ? undefined : court.picture.reporters(track).at(0)?.unit;
        const seen = {
          message,
          time: court.now,
          position: undefined,
          holder,
          isNew: track === undefined ? undefined : holder === undefined,
        };
        court.tell(port, seen);
      },
      end() {
        stop();
        for (const model of models) model.end?.();
        court.open(new Closing(models));
      },
    };
  }
}

/** The models of all requirements, with a port for each message type that reaches only those that it concerns. */
class Bank extends Coupled {
  readonly portsByType: (Port<Seen> | undefined)[];

  constructor(models: RequirementModel[]) {
    super('requirements');
    for (const model of models) this.add(model);
    this.portsByType = Array.from({ length: 256 }, (_, type) => {
      const concerned = models.filter(({ requirement }) => concerns(requirement, type));
      if (concerned.length === 0) return undefined;
      const port = this.input<Seen>(formatType(type));
      for (const model of concerned) this.couple(port, model.in);
      return port;
    });
  }
}

/** Gives the passes. It is opened last, and so is cut short after the review has settled every violation. */
class Closing extends Episode {
  constructor(private readonly models: RequirementModel[]) {
    super('closing');
  }

  override cutShort(reason: string, time: number): Finding[] {
    return this.models.flatMap(({ name: id, ledger }) =>
      [...ledger.units].flatMap(([who, { checked, violated, undecided }]): Finding[] => {
        const about = {
          test: id,
          source: 'requirement' as const,
          unit: who,
          tracks: [],
          frames: [],
          time,
          requirements: [id],
        };
        if (violated > 0 || ledger.isAwaitingReview(who)) return [];
        const detail = `${id}: ${unit(who)} complied in ${checked - undecided} of ${checked} checks${undecided > 0 ? ', and the rest are undecided' : ''}.`;
        if (checked > undecided) return [{ ...about, verdict: 'pass', reason: null, detail }];
        return ledger.hasVerdict(who) ? [] : [{ ...about, verdict: 'inconclusive', reason, detail }];
      }),
    );
  }
}

function modelOf(requirement: CompiledRequirement, court: Court): RequirementModel {
  const { demand } = requirement;
  const rest = [requirement, court, new Ledger()] as const;
  if (demand.kind === 'require') return new RequireModel(demand, ...rest);
  if (demand.kind === 'at_most') return new CountModel(demand.count, ...rest);
  return new { expect: ExpectModel, never: NeverModel, preceded_by: PrecededModel }[demand.kind](
    demand.pattern,
    ...rest,
  );
}

function concerns({ when, demand, unless }: CompiledRequirement, type: TypeCode): boolean {
  return [when, unless, 'pattern' in demand ? demand.pattern : undefined].some(
    (pattern) => pattern && (pattern.type ?? type) === type,
  );
}
