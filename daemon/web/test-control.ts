import { Hono } from 'hono';
import * as z from 'zod';
import type { ControlView } from '../../dashboards/views/views.js';
import { readDocument } from '../../decoders/document/document.js';
import { decodeText } from '../../decoders/text/encoding.js';
import { at, InputError } from '../../decoders/text/input-error.js';
import { TEST_XML } from '../../detectors/models/schema.js';
import { planTests } from '../../detectors/models/suite.js';
import { openTestFile } from '../../detectors/models/test-file.js';
import { describeShippedTests } from '../config/test-plan.js';
import { shippedFilesOnly } from '../files/library.js';
import type { Served } from './api.js';

const optional = z.string().max(200).optional();
const START = z.object({
  test: optional,
  upload: z.object({ name: z.string().max(200), base64: z.base64() }).optional(),
  unit: optional,
  track: optional,
  sut: optional,
});
const NO_LINK = {
  links: [],
  defaults: { unit: '', track: '', sut: '' },
  isRunning: false,
  tests: [],
  timeline: [],
  verdicts: [],
};

/** Starts and stops tests, on the links that the daemon was started with and no others. An upload is only ever data. */
export function testControl({ hosted, reader }: Served): Hono {
  const shipped = describeShippedTests();
  const state = (): ControlView => ({ shipped, ...(hosted?.state ?? NO_LINK) });
  return new Hono()
    .get('/', (context) => context.json(state()))
    .post('/start', async (context) => {
      if (!hosted) return context.json({ error: 'jverdict was started without --link, so it cannot transmit' }, 403);
      const body = START.safeParse(await context.req.json().catch(() => undefined));
      if (!body.success) throw new InputError(z.prettifyError(body.error));
      const { test, upload, ...choices } = body.data;
      const document = upload
        ? readDocument(
            at(upload.name, () => decodeText(Buffer.from(upload.base64, 'base64'))),
            upload.name,
            TEST_XML,
          )
        : openTestFile(test ?? '', shippedFilesOnly);
      hosted.startTests(planTests([document], { dictionary: reader.dictionary, files: shippedFilesOnly }), choices);
      return context.json(state());
    })
    .post('/stop', (context) => {
      hosted?.stopTests();
      return context.json(state());
    });
}
