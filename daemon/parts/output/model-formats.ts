import type { Mapping, Tree } from '../../../decoders/text/document/tree.js';
import { printable } from '../../../decoders/common/encoding.js';
import { Coupled, type Model } from '../../../detectors/common/devs/model.js';
import { Prompt } from '../../../detectors/drive/messages/prompt.js';
import { Primitive } from '../../../detectors/drive/steps/atomics.js';
import { describeOutput } from '../../../detectors/drive/steps/output-steps.js';
import type { Test } from '../../../detectors/drive/steps/test.js';

function labelOf(model: Model): string {
  return model instanceof Primitive ? model.kind : 'coupled';
}

/** Each coupling inside `model`, as [from, to]. Components go by their number, since two may have one name. */
function couplingsOf(model: Coupled): [string, string][] {
  const components = [...model.components];
  const nameOf = (owner: Model, port: string): string =>
    owner === model ? port : `${components.indexOf(owner) + 1}.${port}`;
  return [model, ...components].flatMap((owner) => {
    const sources = owner.ports.filter(({ direction }) => (direction === 'in') === (owner === model));
    return sources.flatMap(({ name, targets }) =>
      targets.map((target): [string, string] => [nameOf(owner, name), nameOf(target.owner, target.name)]),
    );
  });
}

export function modelAsText(model: Model, indent = '', number = ''): string {
  const line = `${indent}${number}${labelOf(model)}  ${printable(model.name)}\n`;
  if (!(model instanceof Coupled)) return line;
  const components = [...model.components].map((component, index) =>
    modelAsText(component, `${indent}  `, `${index + 1}. `),
  );
  const control = couplingsOf(model).filter(([from]) => /(start|pass)$/.test(from));
  return `${line}${components.join('')}${indent}  ${control.map((ends) => ends.join(' → ')).join(', ')}\n`;
}

/** The model with all its ports and couplings, for writing as XML. */
export function modelAsTree(model: Model): Mapping {
  const ports = (direction: string): string =>
    model.ports.flatMap((port) => (port.direction === direction ? port.name : [])).join(' ');
  const tree = { kind: labelOf(model), name: model.name, inports: ports('in'), outports: ports('out') };
  if (!(model instanceof Coupled)) return tree;
  const components: Tree[] = [...model.components].map((component, index) => ({
    number: String(index + 1),
    ...modelAsTree(component),
  }));
  return { ...tree, components, couplings: couplingsOf(model).map(([from, to]) => ({ from, to })) };
}

/** Mermaid gives a meaning to most punctuation, so it is written as numeric entities. */
export function mermaidText(text: string): string {
  return printable(text).replace(/[^\p{L}\p{N} .,$_+-]/gu, (character) => `#${character.codePointAt(0)};`);
}

export function testAsMermaid(test: Test): string {
  const lines = test.pairs.flatMap(({ name, inputs, output, forbidden }) => [
    `Note over Driver,SUT: ${mermaidText(name)}`,
    ...inputs.map(
      (input) =>
        `${input instanceof Prompt ? 'Note over SUT' : 'Driver->>SUT'}: ${mermaidText(input.toString() + (input.after.text === '0s' ? '' : `, after ${input.after.text}`))}`,
    ),
    ...forbidden.map((matcher) => `SUT--xDriver: ${mermaidText(`no ${matcher.describe()}`)}`),
    ...(output
      ? [
          `SUT${output.kind === 'not' ? '--x' : '-->>'}Driver: ${mermaidText(`${describeOutput(output)}, within ${output.within.text}`)}`,
        ]
      : []),
  ]);
  return ['sequenceDiagram', 'participant Driver', 'participant SUT', ...lines].join('\n  ') + '\n';
}
