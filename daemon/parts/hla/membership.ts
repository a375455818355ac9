import { randomBytes } from 'node:crypto';
import { constants } from 'node:os';
import { basename } from 'node:path';
import { zipSync } from 'fflate';
import { InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import { HlaException } from '../../../decoders/wire/hla/messages.js';
import { type Plain, RESIGN_DELETING_OBJECTS } from '../../../decoders/wire/hla/schema.js';
import { readSmallFile } from '../../base/text-file.js';
import { credentials } from './connection.js';
import type { Session } from './session.js';

const FEDERATE_TYPE = 'jverdict';
const USUAL_TIME_TYPE = 'HLAfloat64Time';
const LEAVING_MILLISECONDS = 5000;

/** For a `catch`: throws `error` on, unless it is one of these exceptions of the RTI's. */
export function tolerating(...exceptions: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof HlaException && exceptions.includes(error.exception))) throw error;
  };
}

/** Joins a federation, and leaves it as it was found. */
export class Membership {
  timeType = USUAL_TIME_TYPE;
  private isConnected = false;
  private isJoined = false;
  private hasCreated = false;
  /** A process that is ending cannot wait for replies, but what it writes at once still goes out. */
  private readonly onExit = (): void => {
    this.leaveAtOnce();
    void this.session.terminate();
  };

  constructor(
    private readonly session: Session,
    private readonly federation: string,
    readonly name = `${FEDERATE_TYPE}-${randomBytes(3).toString('hex')}`,
  ) {
    process.once('exit', this.onExit);
    if (process.listenerCount('SIGHUP') === 0) process.on('SIGHUP', exitOnHangUp);
    session.onFailing = () => this.leaveAtOnce();
    void session.ended.then(() => process.off('exit', this.onExit));
  }

  /** With the files of FOM modules, it creates the federation if that is missing. */
  async join(files: readonly string[]): Promise<void> {
    const { session, federation, name } = this;
    const modules = { modules: files.map(zipped) };
    const given = credentials();
    try {
      await (given ? session.call('connectWithCredentials', { credentials: given }) : session.call('connect', {}));
      this.isConnected = true;
      if (files.length > 0)
        await session
          .call('createFederationExecutionWithModulesAndTime', { federation, modules, timeType: USUAL_TIME_TYPE })
          .then(() => (this.hasCreated = true), tolerating('FederationExecutionAlreadyExists'));
      const who = { name, type: FEDERATE_TYPE, federation };
      this.isJoined = true;
      const joined = await (files.length > 0 && !this.hasCreated
        ? session.call('joinFederationExecutionWithNameAndModules', { ...who, modules })
        : session.call('joinFederationExecutionWithName', who));
      this.timeType = joined?.timeType ?? USUAL_TIME_TYPE;
    } catch (error) {
      this.isJoined = false;
      throw error instanceof HlaException ? this.explain(error) : error;
    }
  }

  /** Returns what went wrong, if anything did. The session is ended all the same. */
  async leave(): Promise<string | undefined> {
    const { session } = this;
    const limit = setTimeout(() => session.fail('the RTI does not answer'), LEAVING_MILLISECONDS);
    let trouble: string | undefined;
    for (const step of this.farewells())
      await step().catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        trouble ??= `${this.name} could not leave the federation in good order: ${error.message}`;
      });
    clearTimeout(limit);
    await session.terminate();
    return trouble;
  }

  private leaveAtOnce(): void {
    for (const step of this.farewells()) step().catch((error: unknown) => rethrowUnless(error, InputError));
  }

  /** Each is given once. */
  private *farewells(): Generator<() => Promise<unknown>> {
    const { session, federation } = this;
    if (this.isJoined) {
      this.isJoined = false;
      yield () => session.call('resignFederationExecution', { action: RESIGN_DELETING_OBJECTS });
    }
    if (this.hasCreated) {
      this.hasCreated = false;
      const isStillUsed = tolerating('FederatesCurrentlyJoined', 'FederationExecutionDoesNotExist');
      yield () => session.call('destroyFederationExecution', { federation }).catch(isStillUsed);
    }
    if (this.isConnected) {
      this.isConnected = false;
      yield () => session.call('disconnect', {});
    }
  }

  private explain(error: HlaException): InputError {
    const advice = new Map([
      [
        'FederationExecutionDoesNotExist',
        `there is no federation "${this.federation}"; start it first, or give its modules with --fom to create it`,
      ],
      ['FederateNameAlreadyInUse', `the federate name "${this.name}" is in use; choose another with --federate`],
      ['Unauthorized', 'the RTI wants other credentials; set HLA_PASSWORD'],
      ['InvalidCredentials', 'the RTI does not take our credentials; check HLA_PASSWORD'],
    ]).get(error.exception);
    if (advice) error.message = `${advice} (${error.exception})`;
    return error;
  }
}

/** A closed terminal would otherwise end the process with no chance to resign. */
function exitOnHangUp(): void {
  if (process.listenerCount('SIGHUP') === 1) process.exit(128 + constants.signals.SIGHUP);
}

function zipped(path: string): Plain<'Module'> {
  return { zipped: zipSync({ [basename(path)]: readSmallFile(path) }) };
}
