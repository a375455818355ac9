import { plainName } from '../../decoders/text/dictionary/names.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import type { TypeCode } from '../../decoders/wire/jseries/types.js';
import { Coupled } from '../devs/model.js';
import type { TypedField } from '../fit/reading.js';
import type { Court, Detector, Watcher } from '../judge/detector.js';
import { isReadFor } from '../judge/fields-read.js';
import { Episode } from '../verdict/episode.js';
import type { Finding } from '../verdict/verdict.js';
import { unit } from '../verdict/wording.js';
import { Grouping } from './groups.js';
import type { Check, Ledger } from './ledger.js';
import { ExpectChecker, NeverChecker } from './looking-ahead.js';
import { CountChecker, PrecededChecker, RequireChecker } from './looking-back.js';
import { type Checker, RequirementModel } from './model.js';
import type { CompiledRequirement } from './requirement.js';
import type { StoredRequirements } from './schema.js';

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

  restsOn({ test }: Finding, read: TypedField): boolean {
    const requirement = this.requirements.find(({ id }) => id === test);
    if (!requirement) return false;
    const { names, usesPicture } = requirement;
    const { name, label, type } = read.field;
    const isNamed =
      [name, label, plainName(label)].some((spelling) => names.has(spelling)) ||
      (type === 'track' && (names.has('track') || usesPicture)) ||
      (names.has('distance') && (name === 'latitude' || name === 'longitude'));
    return (isNamed && concerns(requirement, read.type)) || (usesPicture && isReadFor(['quality', 'drops'], read));
  }

  watch(court: Court): Watcher {
    const groupings = new Map<string, Grouping>();
    const models = this.requirements
      .filter(({ obstacle }) => !obstacle)
      .map((requirement) => {
        const names = requirement.per.map(({ name }) => name).join();
        const grouping = groupings.get(names) ?? new Grouping(requirement.per.map(({ read }) => read));
        groupings.set(names, grouping);
        return new RequirementModel(requirement, court, grouping, checkerOf);
      });
    const bank = new Coupled('requirements');
    for (const model of models) {
      this.ledgers.push({ id: model.name, ledger: model.ledger });
      bank.add(model).findings.observe((findings) => court.submit(findings));
    }
    const stop = court.host(bank);
    const modelsByType = Array.from({ length: 256 }, (_, type) =>
      models.filter(({ requirement }) => concerns(requirement, type)),
    );
    const usesPicture = this.requirements.some((requirement) => requirement.usesPicture);
    return {
      message(message) {
        const concerned = modelsByType[message.type];
        if (concerned.length === 0) return;
        const track = usesPicture ? court.vocabulary.dictionary.firstTrackOf(message) : undefined;
        const holder = track === undefined ? undefined : court.picture.holderOf(track)?.unit;
        const isNew = track === undefined ? undefined : holder === undefined;
        const seen = { message, time: court.now, position: undefined, holder, isNew };
        const context = { seen, trigger: seen, previous: undefined, settings: court.settings };
        for (const model of concerned) {
          model.take(context);
          if (model.needsWaking) court.tell(model.wake, null);
        }
      },
      end() {
        stop();
        for (const model of models) model.end();
        court.open(new Closing(models));
      },
    };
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

function checkerOf(model: RequirementModel): Checker {
  const { demand } = model.requirement;
  if (demand.kind === 'require') return new RequireChecker(demand, model);
  if (demand.kind === 'at_most') return new CountChecker(demand.count, model);
  return new { expect: ExpectChecker, never: NeverChecker, preceded_by: PrecededChecker }[demand.kind](
    demand.pattern,
    model,
  );
}

function concerns({ when, demand, unless }: CompiledRequirement, type: TypeCode): boolean {
  return [when, unless, 'pattern' in demand ? demand.pattern : undefined].some(
    (pattern) => pattern && (pattern.type ?? type) === type,
  );
}
