import { parseDuration, parseSize } from '../../../decoders/common/quantity.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Keep } from '../../parts/store/retention.js';
import type { StoreOptions } from '../../parts/store/run-writer.js';
import type { Options } from './options.js';
import { optional } from './values.js';

export function storeOptions(config: Options, setup: LabSetup): StoreOptions {
  return { setup, rotateBytes: optional(config, 'rotate', parseSize), keep: optional(config, 'keep', parseKeep) };
}

function parseKeep(text: string): Keep {
  return /b$/i.test(text.trim())
    ? { bytes: parseSize(text), duration: Infinity }
    : { bytes: Infinity, duration: parseDuration(text) };
}
