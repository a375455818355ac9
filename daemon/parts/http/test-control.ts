import { type Handler, Hono } from 'hono';
import * as z from 'zod';
import type { ControlView } from '../../../dashboards/views/views.js';
import { decodeText } from '../../../decoders/common/encoding.js';
import { at, InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { Files } from '../../../detectors/drive/file/place.js';
import { compilePlan } from '../../../detectors/drive/suite/plan-source.js';
import { shippedFilesOnly } from '../../base/shipped-files.js';
import { describeShippedTests } from '../output/shipped-tests.js';
import type { RemoteMonitor, Served } from './served.js';

const optional = z.string().max(200).optional();
const START = z.object({
  test: optional,
  upload: z.object({ name: z.string().max(200), base64: z.base64() }).optional(),
  unit: optional,
  track: optional,
  sut: optional,
  atSite: z.boolean().optional(),
});
const ANSWER = z.object({ id: z.int(), done: z.boolean() });
const SEND = z.object({ message: z.string().max(20_000), unit: optional });
const NO_LINK = {
  links: [],
  offersAtSite: false,
  defaults: { unit: '', track: '', sut: '' },
  isRunning: false,
  tests: [],
  timeline: [],
  verdicts: [],
};

/** Starts and stops tests, on the links that the daemon was started with and no others. An upload is only ever data. */
export function testControl({ monitor, reader }: Served): Hono {
  const shipped = describeShippedTests();
  const layouts = layoutsOf(reader.dictionary);
  const state = async (): Promise<ControlView> => ({ shipped, layouts, ...((await monitor?.tests()) ?? NO_LINK) });
  const act =
    <Body>(schema: z.ZodType<Body>, work: (body: Body, control: RemoteMonitor) => Promise<void>): Handler =>
    async (context) => {
      if (!monitor || !(await monitor.tests()))
        return context.json({ error: 'jverdict was started without --link, so it cannot transmit' }, 403);
      const body = schema.safeParse(
        await context.req.json().catch((error: unknown) => rethrowUnless(error, SyntaxError)),
      );
      if (!body.success) throw new InputError(z.prettifyError(body.error));
      await work(body.data, monitor);
      return context.json(await state());
    };
  return new Hono()
    .get('/', async (context) => context.json(await state()))
    .post(
      '/answer',
      act(ANSWER, ({ id, done }, control) => control.answer(id, done)),
    )
    .post(
      '/send',
      act(SEND, ({ message, unit }, control) => control.send(message, unit)),
    )
    .post(
      '/start',
      act(START, ({ test, upload, ...choices }, control) => {
        const uploaded = upload && {
          file: upload.name,
          text: at(upload.name, () => decodeText(Buffer.from(upload.base64, 'base64'))),
        };
        const files: Files = {
          ...shippedFilesOnly,
          readTest: (name, from) => (uploaded && from === undefined ? uploaded : shippedFilesOnly.readTest(name, from)),
        };
        const { source } = compilePlan([upload?.name ?? test ?? ''], files, {}, reader.dictionary);
        return control.startTests(source, choices);
      }),
    )
    .post('/stop', async (context) => {
      await monitor?.stopTests();
      return context.json(await state());
    });
}

function layoutsOf({ layouts }: Dictionary): ControlView['layouts'] {
  return layouts.map((layout) => ({
    type: formatType(layout.type),
    fields: layout.names.map((name) => {
      const [field] = layout.named(name);
      const values = field.type === 'bool' ? ['false', 'true'] : field.type === 'enum' ? [...field.names.values()] : [];
      return { name, unit: field.unit, values };
    }),
  }));
}
