import { at } from '../../../decoders/common/input-error.js';
import { ENTITY_COLUMNS, EntityTable } from '../../../detectors/drive/file/entity-table.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { readTableFile } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';

export function loadEntityTable(path: string, setup: LabSetup): EntityTable {
  const { file, text } = readTableFile(path, ENTITY_COLUMNS);
  return at(file, () => new EntityTable(file, text, setup, (warning) => warnOnce(`${file}: ${warning}`)));
}

export { restoreTruth } from '../../../detectors/drive/file/entity-table.js';
