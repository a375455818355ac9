import { at, InputError, refusalOr, unknownName } from '../../../decoders/common/input-error.js';
import {
  type Codec,
  decodeValue,
  encodeValue,
  type HlaValue,
  type HlaValues,
} from '../../../decoders/text/fom/codec.js';
import type { Fom, FomClass } from '../../../decoders/text/fom/fom.js';
import type { Handle, Plain } from '../../../decoders/wire/hla/schema.js';
import { tolerating } from './membership.js';
import type { Session } from './session.js';

const NO_BYTES = Buffer.alloc(0);
const BYTES_SHOWN = 96;

interface Member {
  name: string;
  codec: Codec;
  handle: Handle;
}

export function keyOf(handle: Handle | undefined): string {
  return Buffer.from(handle?.data ?? NO_BYTES).toString('latin1');
}

/** A class of our FOM as the RTI knows it. Attributes and parameters that the federation lacks are left out. */
export class ClassHandles {
  private readonly byName: Map<string, Member>;
  private readonly byKey: Map<string, Member>;

  private constructor(
    readonly declared: FomClass,
    readonly handle: Handle,
    members: Member[],
  ) {
    this.byName = new Map(members.map((member) => [member.name, member]));
    this.byKey = new Map(members.map((member) => [keyOf(member.handle), member]));
  }

  static async fetch(session: Session, fom: Fom, declared: FomClass): Promise<ClassHandles> {
    const isObject = declared.kind === 'object';
    const fields = fom.membersOf(declared);
    const handle = await session.call(isObject ? 'getObjectClassHandle' : 'getInteractionClassHandle', {
      name: declared.name,
    });
    if (!handle) throw new InputError(`the RTI gave no handle for ${declared.name}`);
    const handles = await Promise.all(
      fields.map(([name]) =>
        (isObject
          ? session.call('getAttributeHandle', { objectClass: handle, name })
          : session.call('getParameterHandle', { interactionClass: handle, name })
        ).catch(tolerating('NameNotFound')),
      ),
    );
    const members = fields.flatMap(([name, codec], index) =>
      handles[index] ? { name, codec, handle: handles[index] } : [],
    );
    return new ClassHandles(declared, handle, members);
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  get attributes(): { objectClass: Handle; attributes: Plain<'HandleSet'> } {
    return { objectClass: this.handle, attributes: { handles: [...this.byName.values()].map(({ handle }) => handle) } };
  }

  encode(values: HlaValues): Plain<'HandleValue'>[] {
    return at(this.declared.name, () =>
      Object.entries(values).map(([name, value]) => {
        const member = this.byName.get(name);
        if (!member) throw unknownName(this.declared.kind === 'object' ? 'attribute' : 'parameter', name, this.names);
        return { handle: member.handle, value: at(name, () => encodeValue(member.codec, value)) };
      }),
    );
  }

  /** What does not fit its datatype is among the `unreadable`, with the reason and its bytes. */
  decode(map: Plain<'ValueMap'> | undefined): { values: HlaValues; unreadable: Record<string, string> } {
    const values: [string, HlaValue][] = [];
    const unreadable: [string, string][] = [];
    for (const { handle, value: bytes = NO_BYTES } of map?.entries ?? []) {
      const member = this.byKey.get(keyOf(handle));
      if (!member) continue;
      const value = refusalOr(() => decodeValue(member.codec, bytes));
      if (!(value instanceof InputError)) values.push([member.name, value]);
      else unreadable.push([member.name, `${value.message} (${Buffer.from(bytes).toString('hex', 0, BYTES_SHOWN)})`]);
    }
    return { values: Object.fromEntries(values), unreadable: Object.fromEntries(unreadable) };
  }
}
