// The layers that docs/architecture.md draws. Imports of types and dynamic imports count like any other.

/** Each list is from the top down: a folder may import those after it, and none before it. */
const LAYERS = {
  '': ['daemon', 'dashboards', 'detectors', 'decoders'],
  'daemon/': ['commands', 'jobs', 'parts', 'base'],
  'decoders/': ['text', 'wire', 'common'],
  'decoders/text/': ['expression', 'dictionary', 'fom', 'document'],
  'decoders/wire/': ['traffic', 'simple', 'dis', 'hla', 'net', 'capture', 'events', 'jseries'],
  'detectors/': ['measure', 'watch', 'drive', 'simulate', 'common'],
  'detectors/drive/': ['rule-sets', 'audit', 'session', 'suite', 'steps', 'messages', 'file'],
  'detectors/simulate/': ['exercise', 'unit'],
  'detectors/common/': [
    'judge',
    'review',
    'knowledge',
    'loss',
    'dictionary-check',
    'truth',
    'picture',
    'verdict',
    'settings',
    'geometry',
    'ordering',
    'devs',
  ],
  'dashboards/': ['console', 'report', 'grafana', 'views'],
};

/** The other parts that each part of the daemon may import. */
const PARTS = {
  http: ['views', 'output', 'store'],
  nats: ['sources', 'links', 'store'],
  station: ['links', 'simulators', 'output'],
  views: ['sources', 'output', 'store'],
  influx: ['store'],
  sources: ['hla', 'links', 'store'],
  hla: ['links'],
  simulators: [],
  links: [],
  output: [],
  store: [],
};

const forbid = (name, from, to, more) => ({ name, severity: 'error', from, to, ...more });

export default {
  forbidden: [
    forbid('no-ring-of-files', {}, { circular: true }),
    ...Object.entries(LAYERS).flatMap(([parent, folders]) =>
      folders.map((folder, index) =>
        forbid(
          'imports-go-down',
          { path: `^${parent}${folder}/` },
          { path: `^${parent}`, pathNot: `^${parent}(${folders.slice(index).join('|')})/` },
        ),
      ),
    ),
    ...Object.entries(PARTS).map(([part, others]) =>
      forbid(
        'parts-stand-apart',
        { path: `^daemon/parts/${part}/` },
        { path: '^daemon/parts/', pathNot: `^daemon/parts/(${[part, ...others].join('|')})/` },
      ),
    ),
    forbid(
      'declare-each-part',
      { path: '^daemon/parts/', pathNot: `^daemon/parts/(${Object.keys(PARTS).join('|')})/` },
      {},
    ),
    forbid('declare-each-job', { path: '^detectors/', pathNot: `^detectors/(${LAYERS['detectors/'].join('|')})/` }, {}),
    forbid(
      'checks-stand-apart',
      { path: '^detectors/watch/(rules/[^/]+|flows|requirements)/' },
      { path: '^detectors/watch/', pathNot: ['^detectors/watch/$1/', '^detectors/watch/rules/common/'] },
    ),
    forbid('options-know-no-command', { path: '^daemon/commands/options/' }, { path: '^daemon/commands/[^/]+$' }),
    forbid(
      'load-at-the-edge',
      { pathNot: '^daemon/commands/(command-list|demo|options/on-demand)\\.ts$' },
      { dynamic: true },
    ),
  ],
  options: {
    includeOnly: '^(daemon|dashboards|detectors|decoders)/',
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
