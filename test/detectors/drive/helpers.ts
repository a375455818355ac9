import { scratchFile } from '../../support/environment.js';
import { VirtualLab } from '../../support/virtual-lab.js';

export const passes = (names, unit = '00020') => names.map((name) => `${name} ${unit} pass`);
export const file = (yaml, name = 't.yaml') => scratchFile(name, yaml);

export function driveReference(names, reference = {}, options = {}) {
  const lab = new VirtualLab(options);
  lab.reference(reference);
  return lab.runFor(0.7).drive(names);
}
