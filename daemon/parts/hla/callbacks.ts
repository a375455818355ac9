import { filter, firstValueFrom, Subject } from 'rxjs';
import { InputError } from '../../../decoders/common/input-error.js';
import type { Callback } from '../../../decoders/wire/hla/schema.js';
import type { Session } from './session.js';

type Of<Kind> = Extract<Callback, { kind: Kind }>;

/** A session's callbacks, to be listened to or waited for. */
export class Callbacks {
  readonly all = new Subject<Callback>();

  constructor(session: Session) {
    session.onCallback = (callback) => {
      if (callback.kind === 'connectionLost' || callback.kind === 'federateResigned')
        session.fail(`the RTI has put us out of the federation: ${callback.reason ?? callback.kind}`);
      else this.all.next(callback);
    };
    void session.ended.then((cause) => this.all.error(cause ?? new InputError('we have resigned')));
  }

  /** The first of these kinds that `matches`, from the moment of `call`: a callback can overtake the call's reply. */
  async after<Kind extends Callback['kind']>(
    call: () => Promise<unknown>,
    kinds: Kind[],
    matches: (callback: Of<Kind>) => boolean = () => true,
  ): Promise<Of<Kind>> {
    const isOfKind = (callback: Callback): callback is Of<Kind> => kinds.some((kind) => kind === callback.kind);
    const [callback] = await Promise.all([firstValueFrom(this.all.pipe(filter(isOfKind), filter(matches))), call()]);
    return callback;
  }
}
