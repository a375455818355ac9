import { unzipSync } from 'fflate';
import { parseFom } from '../../decoders/text/fom/modules.js';

export class Refusal extends Error {
  constructor(name, details?) {
    super(name);
    this.details = details;
  }
}

// A handle is the name of what it stands for.
const handle = (name) => ({ data: Buffer.from(name) });
const nameOf = (given) => Buffer.from(given.data).toString();
const secondsOf = (time) => Buffer.from(time.data).readDoubleBE();
const timeOf = (seconds) => {
  const data = Buffer.alloc(8);
  data.writeDoubleBE(seconds);
  return { data };
};
const textsOf = ({ modules = [] }) =>
  modules.map(({ zipped }) => ({ file: 'module', text: Buffer.from(Object.values(unzipSync(zipped))[0]).toString() }));
const RELIABLE = { data: Buffer.of(0, 0, 0, 1) };

class Federation {
  members = new Set();
  objects = new Map();
  points = new Map();
  names = new Set();
  count = 0;

  constructor(modules) {
    this.modules = [];
    this.add(modules);
  }

  add(modules) {
    this.fom = parseFom((this.modules = [...this.modules, ...textsOf(modules)]));
  }

  /** The class, of those that a federate has subscribed to, that it sees this one as. */
  seenAs(federate, name) {
    const matching = [...federate.subscribed].filter((one) => `${name}.`.startsWith(`${one}.`));
    return matching.sort((a, b) => b.length - a.length).at(0);
  }

  discover() {
    for (const [id, { owner, objectClass, name, knownTo }] of this.objects)
      for (const member of this.members) {
        const seenAs = this.seenAs(member, objectClass);
        if (member === owner || !seenAs || knownTo.has(member)) continue;
        knownTo.add(member);
        member.tell('discoverObjectInstance', { instance: handle(id), objectClass: handle(seenAs), name });
      }
  }

  deliver(sender, receiver, kind, fields, time) {
    const tell = () =>
      receiver.tell(time ? `${kind}WithTime` : kind, {
        ...fields,
        time,
        transport: RELIABLE,
        producer: handle(sender.name),
      });
    if (time && sender.lookahead !== undefined && receiver.isConstrained)
      receiver.queue.push({ time: secondsOf(time), tell });
    else tell();
  }

  synchronise() {
    for (const [label, awaited] of this.points) {
      if ([...this.members].some((member) => awaited.has(member))) continue;
      this.points.delete(label);
      for (const member of this.members) member.tell('federationSynchronized', { label });
    }
  }

  /** The time that a federate will have when it next can act. */
  nextOf({ time, request, queue }) {
    if (!request) return time;
    return request.isToNextMessage ? Math.min(request.time, ...queue.map((one) => one.time)) : request.time;
  }

  othersRegulating(federate) {
    return [...this.members].filter((other) => other !== federate && other.lookahead !== undefined);
  }

  grant() {
    const isDue = (member) =>
      member.request &&
      this.othersRegulating(member).every((other) => this.nextOf(member) < this.nextOf(other) + other.lookahead);
    for (const member of [...this.members].filter(isDue)) {
      const time = this.nextOf(member);
      const due = member.queue.filter((one) => one.time <= time).sort((a, b) => a.time - b.time);
      Object.assign(member, { time, request: undefined, queue: member.queue.filter((one) => one.time > time) });
      for (const { tell } of due) tell();
      member.tell('timeAdvanceGrant', { time: timeOf(time) });
    }
  }
}

/** The RTI's side of each call. The first argument is the calling federate. */
export class Services {
  federations = new Map();

  constructor(password) {
    this.password = password;
  }

  connect() {
    if (this.password) throw new Refusal('Unauthorized');
    return {};
  }

  connectWithCredentials(_, { credentials: { type, data } }) {
    const given = Buffer.from(data).subarray(4).swap16().toString('utf16le');
    if (type !== 'HLAplainTextPassword' || given !== this.password) throw new Refusal('InvalidCredentials');
    return {};
  }

  disconnect({ federation }) {
    if (federation) throw new Refusal('FederateIsExecutionMember');
  }

  createFederationExecutionWithModulesAndTime(_, { federation, modules }) {
    if (this.federations.has(federation)) throw new Refusal('FederationExecutionAlreadyExists', federation);
    this.federations.set(federation, new Federation(modules));
  }

  destroyFederationExecution(_, { federation }) {
    if (this.find(federation).members.size > 0) throw new Refusal('FederatesCurrentlyJoined');
    this.federations.delete(federation);
  }

  joinFederationExecutionWithName(federate, { name, federation: called, modules }) {
    const federation = this.find(called);
    if ([...federation.members].some((member) => member.name === name)) throw new Refusal('FederateNameAlreadyInUse');
    if (modules) federation.add(modules);
    Object.assign(federate, { name, federation, subscribed: new Set(), published: new Set(), time: 0, queue: [] });
    federation.members.add(federate);
    for (const [label, awaited] of federation.points) {
      awaited.add(federate);
      federate.tell('announceSynchronizationPoint', { label });
    }
    return { federate: handle(name), timeType: 'HLAfloat64Time' };
  }

  joinFederationExecutionWithNameAndModules(federate, given) {
    return this.joinFederationExecutionWithName(federate, given);
  }

  joinFederationExecutionWithModules(federate, given) {
    return this.joinFederationExecutionWithName(federate, {
      ...given,
      name: `HLA${++this.find(given.federation).count}`,
    });
  }

  resignFederationExecution(federate) {
    const federation = this.joined(federate);
    for (const [id, { owner }] of federation.objects)
      if (owner === federate) this.deleteObjectInstance(federate, { instance: handle(id) });
    federation.members.delete(federate);
    federate.federation = undefined;
    federation.synchronise();
    federation.grant();
  }

  registerFederationSynchronizationPoint(federate, { label }) {
    const { points, members } = this.joined(federate);
    if (points.has(label)) return federate.tell('synchronizationPointRegistrationFailed', { label });
    points.set(label, new Set(members));
    federate.tell('synchronizationPointRegistrationSucceeded', { label });
    for (const member of members) member.tell('announceSynchronizationPoint', { label });
  }

  synchronizationPointAchieved(federate, { label }) {
    if (!this.joined(federate).points.get(label)?.delete(federate))
      throw new Refusal('SynchronizationPointLabelNotAnnounced');
    federate.federation.synchronise();
  }

  getObjectClassHandle(federate, { name }) {
    if (!this.joined(federate).fom.classes.has(name)) throw new Refusal('NameNotFound', name);
    return handle(name);
  }

  getInteractionClassHandle(federate, given) {
    return this.getObjectClassHandle(federate, given);
  }

  getAttributeHandle(federate, { objectClass, name }) {
    const classes = [...this.joined(federate).fom.classes.values()];
    if (!classes.some((one) => `${nameOf(objectClass)}.`.startsWith(`${one.name}.`) && one.members.has(name)))
      throw new Refusal('NameNotFound', name);
    return handle(name);
  }

  getParameterHandle(federate, { interactionClass, name }) {
    return this.getAttributeHandle(federate, { objectClass: interactionClass, name });
  }

  publishObjectClassAttributes(federate, { objectClass }) {
    federate.published.add(nameOf(objectClass));
  }

  publishInteractionClass(federate, { interactionClass }) {
    federate.published.add(nameOf(interactionClass));
  }

  subscribeObjectClassAttributes(federate, { objectClass }) {
    federate.subscribed.add(nameOf(objectClass));
    this.joined(federate).discover();
  }

  subscribeInteractionClass(federate, { interactionClass }) {
    federate.subscribed.add(nameOf(interactionClass));
  }

  reserveObjectInstanceName(federate, { name }) {
    const { names } = this.joined(federate);
    federate.tell(`objectInstanceNameReservation${names.has(name) ? 'Failed' : 'Succeeded'}`, { name });
    names.add(name);
  }

  registerObjectInstance(federate, { objectClass, name }) {
    const federation = this.joined(federate);
    if (!federate.published.has(nameOf(objectClass))) throw new Refusal('ObjectClassNotPublished');
    const id = `HLA${++federation.count}`;
    federation.objects.set(id, {
      owner: federate,
      objectClass: nameOf(objectClass),
      name: name ?? id,
      knownTo: new Set(),
    });
    federation.discover();
    return handle(id);
  }

  registerObjectInstanceWithName(federate, given) {
    return this.registerObjectInstance(federate, given);
  }

  updateAttributeValues(federate, { time, ...update }) {
    this.checkTime(federate, time);
    for (const member of this.object(federate, update.instance).knownTo)
      federate.federation.deliver(federate, member, 'reflectAttributeValues', update, time);
  }

  updateAttributeValuesWithTime(federate, given) {
    return this.updateAttributeValues(federate, given) ?? {};
  }

  deleteObjectInstance(federate, { instance }) {
    for (const member of this.object(federate, instance).knownTo) member.tell('removeObjectInstance', { instance });
    federate.federation.objects.delete(nameOf(instance));
  }

  requestClassAttributeValueUpdate(federate, { attributes }) {
    for (const [id, { owner, knownTo }] of this.joined(federate).objects)
      if (knownTo.has(federate)) owner.tell('provideAttributeValueUpdate', { instance: handle(id), attributes });
  }

  sendInteraction(federate, { interactionClass, time, ...content }) {
    const federation = this.joined(federate);
    if (!federate.published.has(nameOf(interactionClass))) throw new Refusal('InteractionClassNotPublished');
    this.checkTime(federate, time);
    for (const member of federation.members) {
      const seenAs = member !== federate && federation.seenAs(member, nameOf(interactionClass));
      if (seenAs)
        federation.deliver(
          federate,
          member,
          'receiveInteraction',
          { ...content, interactionClass: handle(seenAs) },
          time,
        );
    }
  }

  sendInteractionWithTime(federate, given) {
    return this.sendInteraction(federate, given) ?? {};
  }

  enableTimeRegulation(federate, { lookahead }) {
    const constrained = [...this.joined(federate).members].filter(({ isConstrained }) => isConstrained);
    federate.lookahead = secondsOf(lookahead);
    federate.time = Math.max(federate.time, ...constrained.map(({ time }) => time));
    federate.tell('timeRegulationEnabled', { time: timeOf(federate.time) });
  }

  enableTimeConstrained(federate) {
    federate.isConstrained = true;
    federate.tell('timeConstrainedEnabled', { time: timeOf(federate.time) });
  }

  timeAdvanceRequest(federate, { time }, isToNextMessage = false) {
    if (federate.request) throw new Refusal('InTimeAdvancingState');
    if (secondsOf(time) < federate.time) throw new Refusal('LogicalTimeAlreadyPassed');
    federate.request = { time: secondsOf(time), isToNextMessage };
  }

  nextMessageRequest(federate, given) {
    this.timeAdvanceRequest(federate, given, true);
  }

  queryGALT(federate) {
    return { isValid: this.joined(federate).othersRegulating(federate).length > 0 };
  }

  enableAsynchronousDelivery() {}

  changeInteractionOrderType() {}

  find(name) {
    if (!this.federations.has(name)) throw new Refusal('FederationExecutionDoesNotExist', name);
    return this.federations.get(name);
  }

  joined({ federation }) {
    if (!federation) throw new Refusal('FederateNotExecutionMember');
    return federation;
  }

  object(federate, instance) {
    const object = this.joined(federate).objects.get(nameOf(instance));
    if (object?.owner !== federate) throw new Refusal('ObjectInstanceNotKnown');
    return object;
  }

  checkTime({ time: granted, request, lookahead }, time) {
    if (time && secondsOf(time) < (request?.time ?? granted) + lookahead) throw new Refusal('InvalidLogicalTime');
  }
}
