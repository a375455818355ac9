import { plainName } from '../../../decoders/text/dictionary/names.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import { Coupled } from '../../common/devs/model.js';
import type { TypedField } from '../../common/dictionary-check/reading.js';
import type { Court, Detector, Watcher } from '../../common/judge/detector.js';
import { isReadFor } from '../../common/judge/fields-read.js';
import { Episode } from '../../common/verdict/episode.js';
import type { Settings } from '../../common/settings/settings.js';
import type { Finding } from '../../common/verdict/verdict.js';
import { Grouping } from './groups.js';
import { type Check, type Ledger, sumChecks } from './ledger.js';
import { ExpectChecker } from './expect.js';
import { NeverChecker } from './never.js';
import { CountChecker, PrecededChecker, RequireChecker } from './looking-back.js';
import { type Checker, RequirementModel } from './model.js';
import type { CompiledRequirement } from './requirement.js';
import type { StoredRequirements } from './schema.js';
import { blankContext } from './scope.js';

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
    const ofUnits = ({ id, ledger }: RequirementsDetector['ledgers'][number]): Check[] =>
      [...ledger.units].sort(([a], [b]) => a - b).map(([unit, counts]) => ({ ...counts, id, unit: formatUnit(unit) }));
    return sumChecks(this.ledgers.flatMap(ofUnits));
  }

  /** Whether a requirement applies to a unit, as far as that is known before anything is sent. */
  concerns(id: string, unit: number, settings: Settings): boolean {
    const requirement = this.requirements.find((one) => one.id === id);
    if (!requirement) return false;
    const { when, demand, by } = requirement;
    const context = blankContext(settings);
    if (by) return /^\d/.test(by.text) && by.read(context) === unit;
    return (demand.kind === 'never' ? demand.pattern : when).mayBeFrom(unit, context, false);
  }

  restsOn(test: string, read: TypedField): boolean {
    const requirement = this.requirements.find(({ id }) => id === test);
    if (!requirement) return false;
    const { names, usesPicture, usesTruth } = requirement;
    const { name, label, type } = read.field;
    const isNamed =
      [name, label, plainName(label)].some((spelling) => names.has(spelling)) ||
      (type === 'track' && (names.has('track') || usesPicture)) ||
      (names.has('distance') && (name === 'latitude' || name === 'longitude'));
    if (usesTruth && (name === 'altitude' || isReadFor(['position'], read))) return true;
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
    const usesTruth = this.requirements.some((requirement) => requirement.usesTruth);
    const seeingCopies = modelsByType.map((some) => some.filter(({ requirement }) => requirement.seesCopies));
    const take = (message: JMessage, concerned: RequirementModel[], isCopy: boolean): void => {
      if (concerned.length === 0) return;
      const track = usesPicture ? court.vocabulary.dictionary.ownTrackOf(message) : undefined;
      const holder = track === undefined ? undefined : court.picture.holderOf(track)?.unit;
      const isNew = track === undefined ? undefined : holder === undefined;
      const truth = usesTruth ? court.truth.about(message, court.now) : undefined;
      const seen = { message, time: court.now, holder, isNew, isCopy, truth, position: undefined };
      const context = { seen, trigger: seen, previous: undefined, settings: court.settings };
      for (const model of concerned) {
        model.take(context);
        if (model.needsWaking) court.tell(model.wake, null);
      }
    };
    return {
      message: (message) => take(message, modelsByType[message.type], message.copy === 'forwarded'),
      repeat: (message) => take(message, modelsByType[message.type], false),
      copy: (message) => take(message, seeingCopies[message.type], true),
      end() {
        stop();
        for (const model of models) model.end();
        court.open(new Closing(models));
      },
    };
  }
}

/** Gives the passes, when it is cut short and so learns why the checking has stopped. */
class Closing extends Episode {
  constructor(private readonly models: RequirementModel[]) {
    super('closing');
  }

  override cutShort(reason: string, time: number): Finding[] {
    return this.models.flatMap((model) => model.sumUp(reason, time));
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
