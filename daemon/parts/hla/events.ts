import type { HlaValues } from '../../../decoders/text/fom/codec.js';

interface Delivery {
  /** The class's whole name. */
  class: string;
  /** Its logical time in seconds, if it has one. */
  time: number | undefined;
}

interface Content extends Delivery {
  values: HlaValues;
  /** The parameters or attributes that came and do not fit their datatypes, each with the reason. */
  unreadable: Record<string, string>;
  tag: Uint8Array;
}

export interface HlaInteraction extends Content {
  kind: 'interaction';
}

/** An update of an object. `values` has all its attributes that are known. */
export interface HlaObject extends Content {
  kind: 'object';
  name: string;
  /** The attributes that came with this update. */
  updated: string[];
}

export interface HlaRemoval extends Delivery {
  kind: 'removed';
  name: string;
}

export type HlaEvent = HlaInteraction | HlaObject | HlaRemoval;

/** An object that we have registered. */
export interface OwnObject {
  update(values: HlaValues, tag?: Uint8Array): Promise<void>;
  delete(tag?: Uint8Array): Promise<void>;
}
