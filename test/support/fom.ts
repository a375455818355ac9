import { scratchFile } from './environment.js';

const element = (name, content) =>
  `<${name}>${
    typeof content === 'object'
      ? Object.entries(content)
          .flatMap(([key, value]) => [value].flat().map((one) => element(key, one)))
          .join('')
      : content
  }</${name}>\n`;

export const moduleOf = (content, year = 2010) =>
  element('objectModel', content).replace('>', ` xmlns="http://standards.ieee.org/IEEE1516-${year}">`);

const nested = (kind, [name, ...rest], leaf) => ({
  [kind]: { name, ...(rest.length > 0 ? nested(kind, rest, leaf) : leaf) },
});
const raw = (names) => names.split(' ').map((name) => ({ name, dataType: 'NA' }));

/** The classes that Link 16 and aircraft use, with every value as plain bytes. */
export function link16Module(path = 'RadioSignal.RawBinaryRadioSignal.TDLBinaryRadioSignal.Link16RadioSignal') {
  const parameter = raw('HostRadioIndex NPGNumber NetNumber SISOSTD002Version TimeSlotID JTIDSHeader TADILJMessage');
  const attribute = raw('EntityIdentifier EntityType Spatial ForceIdentifier Marking');
  return scratchFile(
    'link16.xml',
    moduleOf({
      objects: nested('objectClass', 'HLAobjectRoot.BaseEntity.PhysicalEntity.Platform.Aircraft'.split('.'), {
        attribute,
      }),
      interactions: nested('interactionClass', `HLAinteractionRoot.${path}.JTIDSMessageRadioSignal`.split('.'), {
        parameter,
      }),
    }),
  );
}
