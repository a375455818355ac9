import { InputError, unknownName } from '../../../decoders/common/input-error.js';
import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import { TRACKS_PER_TARGET } from '../../../detectors/drive/session/driver-numbers.js';
import type { Run, Step } from '../../../detectors/drive/messages/run.js';
import { Session, type Target } from '../../../detectors/drive/session/session.js';
import { linksOf, type Test } from '../../../detectors/drive/steps/test.js';
import { isHlaUrl } from '../../base/federation.js';
import type { LinkSpec } from '../links/link.js';
import { type Operator, Prompter } from './operator.js';
import type { Station } from './station.js';

export interface SessionPlan {
  tests: readonly Test[];
  role: 'driver' | 'sut';
  unit: number;
  track: number;
  sutTrack?: number;
  suts: readonly number[];
  links: readonly (Pick<LinkSpec, 'name' | 'suts'> & Partial<Pick<LinkSpec, 'url' | 'bind' | 'format'>>)[];
  /** The words of our PPLI. */
  ppli?: Buffer;
  operator?: Operator;
}

interface SessionObserver {
  onTest?(test: Test): void;
  onStep?(step: Step, run: Run): void;
  onDone(): void;
}

/** Refuses a plan that could not run, before anything is sent. */
export function checkSessionPlan(plan: SessionPlan): void {
  const names = plan.links.flatMap(({ name }) => name ?? []);
  if (plan.tests.length === 0) throw new InputError('there is no test to run');
  if (plan.role === 'driver' && plan.suts.includes(plan.unit))
    throw new InputError('--unit and --sut must be different units');
  for (const test of plan.tests) {
    const unknown = linksOf(test).find((link) => !names.includes(link));
    if (unknown)
      throw new InputError(
        `${test.name}: ${unknownName('link', unknown, names).message}; name it with --link ${unknown}=URL`,
      );
    if (plan.track + targetsOf(test, plan).length * TRACKS_PER_TARGET > MAX_TRACK)
      throw new InputError('--track leaves too few numbers above it');
  }
}

/** Plays the tests on a station. Returns the function that stops them. */
export function startSession(station: Station, plan: SessionPlan, observer: SessionObserver): () => void {
  const { unit, role, ppli } = plan;
  const identity = { unit, name: role === 'driver' ? 'JV DRIVER' : 'JV SUT', mustBeHeard: role === 'sut', ppli };
  const prompter = new Prompter(station, plan.operator);
  let session: Session | undefined;
  station.announce([identity]);
  const remove = station.run({
    name: 'session',
    rule: '',
    needs: [],
    watch(court) {
      return (session = new Session(court, {
        ...plan,
        targets: (test) => targetsOf(test, plan),
        hasSeveralLinks: plan.links.length > 1,
        adviceFor: (link) => adviceFor(plan.links.filter(({ name }) => link === undefined || name === link)),
        send: (message) => station.send(message),
        onTest(test, fileId) {
          if (role === 'driver') station.announce([{ ...identity, fileId }]);
          observer.onTest?.(test);
        },
        onStep(step, run) {
          observer.onStep?.(step, run);
          if (step.kind === 'prompted') prompter.ask(step.text ?? '');
        },
        onDone() {
          station.announce([identity]);
          // Not from inside the session's own step.
          queueMicrotask(remove);
          observer.onDone();
        },
      }));
    },
  });
  return () => {
    prompter.end();
    station.act(() => session?.stop());
  };
}

function adviceFor(links: SessionPlan['links']): string {
  const places = links.flatMap(({ url, bind, format }) => {
    // A model that is connected has no address to get wrong.
    if (!url || /^devs:/i.test(url)) return [];
    if (isHlaUrl(url)) return `Link 16 in ${url}`;
    const isUdp = /^udp:/i.test(url);
    const here = isUdp ? `, and listened on ${bind ?? 'the port that we sent from, or that of the group'}` : '';
    return `${format === 'simple' ? 'SIMPLE' : 'DIS'} on ${url.replace(/\/\/.*@/, '//')}${here}`;
  });
  const checks =
    'check that the unit is running, that it sends to where we listen (--bind), its transport, its number, and any firewall';
  return places.length > 0 ? `. We spoke ${places.join('; ')}; ${checks}` : '';
}

/** A test that names its links runs across them; any other runs on each link apart. */
function targetsOf(test: Test, { role, suts, links }: SessionPlan): Target[] {
  const given = role === 'driver' ? suts : [];
  const orAnyone = (units: readonly number[], link?: string): Target[] =>
    units.length > 0 ? units.map((unit) => ({ unit, link })) : [{ link }];
  if (links.length === 1) return orAnyone(given.length > 0 || role === 'sut' ? given : links[0].suts);
  if (linksOf(test).length > 0) {
    const known = links.flatMap(({ name = '', suts: units }): [string, number][] =>
      role === 'driver' && units.length === 1 ? [[name, units[0]]] : [],
    );
    return [{ unit: given.length === 1 ? given[0] : undefined, candidates: given, sutsByLink: known }];
  }
  if (role === 'sut' || links.some((link) => link.suts.length > 0) || given.length === 0) {
    const targets = links.flatMap((link) => orAnyone(role === 'driver' ? link.suts : [], link.name));
    return targets.filter(({ unit }) => given.length === 0 || unit === undefined || given.includes(unit));
  }
  // The session finds each on whichever link it is heard.
  return orAnyone(given);
}
