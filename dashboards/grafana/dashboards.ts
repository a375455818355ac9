import { GraphDrawStyle } from '@grafana/grafana-foundation-sdk/common';
import {
  AnnotationQueryBuilder,
  type Dashboard,
  DashboardBuilder,
  DashboardLinkBuilder,
  DashboardLinkType,
  QueryVariableBuilder,
  TextBoxVariableBuilder,
  VariableRefresh,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { DATASOURCE, influxQuery, where } from './influx-query.js';
import { bars, figure, fixedColour, graph, list, map, OUTCOME_COLOURS, SEVERITIES } from './panels.js';

const OF_UNITS = where('run', 'unit');
/** A verdict that was revised, and could not be deleted, has the severity -1. */
const STANDING = `${OF_UNITS} AND "severity" >= 0`;
const OF_RUN = where('run');
const OF_MONITOR = `${OF_RUN} AND "site" = 'local'`;

function variable(name: string, label: string, measurements: string): QueryVariableBuilder {
  const narrowed = name === 'run' ? '' : ' WHERE "run" =~ /^$run$/';
  return new QueryVariableBuilder(name)
    .label(label)
    .datasource(DATASOURCE)
    .query(`SHOW TAG VALUES FROM ${measurements} WITH KEY = "${name}"${narrowed}`)
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .multi(true)
    .includeAll(true)
    .current({ text: 'All', value: '$__all' });
}

function dashboard(uid: string, title: string): DashboardBuilder {
  const fails = influxQuery(
    `SELECT "detail", "unit", "test" FROM "verdicts" ${STANDING} AND "verdict" = 'fail' LIMIT 1000`,
    { fromAnnotations: true, textColumn: 'detail', tagsColumn: 'unit,test' },
  );
  return new DashboardBuilder(`jverdict: ${title}`)
    .uid(`jverdict-${uid}`)
    .tags(['jverdict'])
    .timezone('utc')
    .time({ from: 'now-1h', to: 'now' })
    .refresh('10s')
    .link(
      new DashboardLinkBuilder('jverdict')
        .type(DashboardLinkType.Dashboards)
        .tags(['jverdict'])
        .includeVars(true)
        .keepTime(true),
    )
    .withVariable(variable('run', 'Run', '"messages", "health"'))
    .withVariable(variable('unit', 'Unit', '"messages", "verdicts"'))
    .annotation(
      new AnnotationQueryBuilder().name('Fails').datasource(DATASOURCE).enable(true).iconColor('red').target(fails),
    );
}

function overview(): DashboardBuilder {
  const rate = (tag: string): string =>
    `SELECT count("words") * 1000 / $__interval_ms FROM "messages" ${OF_UNITS} GROUP BY time($__interval), "${tag}" fill(0)`;
  return dashboard('overview', 'Exercise overview')
    .withPanel(figure('Messages', `SELECT count("words") FROM "messages" ${OF_UNITS}`))
    .withPanel(figure('Fails', `SELECT count("detail") FROM "verdicts" ${STANDING} AND "verdict" = 'fail'`))
    .withPanel(figure('Anomalies', `SELECT count("detail") FROM "anomalies" ${OF_RUN}`))
    .withPanel(graph('Messages a second, by unit', rate('unit'), '$tag_unit'))
    .withPanel(graph('Messages a second, by type', rate('type'), '$tag_type'))
    .withPanel(
      map(
        'Latest track reports',
        `SELECT "latitude", "longitude", "tn", "unit" FROM "messages" ${OF_UNITS} AND "type" =~ /^J3\\./ ORDER BY time DESC LIMIT 5000`,
      ),
    );
}

function conformance(): DashboardBuilder {
  const counts = Object.entries(OUTCOME_COLOURS).map(([verdict, colour]) => {
    return figure(
      verdict,
      `SELECT count("detail") FROM "verdicts" ${STANDING} AND "verdict" = '${verdict}'`,
    ).colorScheme(fixedColour(colour));
  });
  const grid = list(
    'Units and tests: the worst verdict',
    `SELECT max("severity") AS "worst" FROM "verdicts" ${STANDING} GROUP BY "unit", "test"`,
  )
    .withTransformation({
      id: 'groupingToMatrix',
      options: { rowField: 'unit', columnField: 'test', valueField: 'worst', emptyValue: 'null' },
    })
    .withOverride({
      matcher: { id: 'byType', options: 'number' },
      properties: [
        { id: 'mappings', value: SEVERITIES },
        { id: 'custom.cellOptions', value: { type: 'color-text' } },
      ],
    })
    .height(7);
  const timeline = graph(
    'Verdict timeline',
    `SELECT "severity" FROM "verdicts" ${STANDING} GROUP BY "unit", "test"`,
    '$tag_unit $tag_test',
  )
    .drawStyle(GraphDrawStyle.Points)
    .pointSize(9)
    .mappings(SEVERITIES)
    .decimals(0)
    .max(2)
    .span(24);
  const fails = `SELECT "unit", "test", "reason", "tracks", "frames", "detail" FROM "verdicts" ${STANDING} AND "verdict" = 'fail' ORDER BY time DESC LIMIT 500`;
  const suspects = `SELECT last("episodes") AS "episodes", "expected" FROM "suspects" ${OF_UNITS} GROUP BY "unit", "test", "reason"`;
  return [...counts, grid, timeline, list('Fails', fails), list('Suspects', suspects)].reduce(
    (board, panel) => board.withPanel(panel),
    dashboard('conformance', 'Conformance'),
  );
}

function pictureQuality(): DashboardBuilder {
  const mean = (field: string, filter: string): string =>
    `SELECT mean("${field}") FROM "scores" ${filter} GROUP BY time($__interval), "unit" fill(none)`;
  const ofPicture = (title: string, field: string, unit: string) =>
    graph(title, mean(field, `${OF_RUN} AND "unit" = 'all'`), title)
      .unit(unit)
      .span(8);
  const ofUnits = (title: string, field: string, unit: string) =>
    graph(title, mean(field, `${OF_UNITS} AND "unit" != 'all'`), '$tag_unit')
      .unit(unit)
      .span(8);
  const findings = `SELECT "kind", "truth", "tracks", "seconds", "detail" FROM "findings" ${OF_RUN} ORDER BY time DESC LIMIT 500`;
  return dashboard('score', 'Picture against truth')
    .withPanel(ofPicture('Completeness', 'completeness', 'percentunit'))
    .withPanel(ofPicture('Ambiguity', 'ambiguity', 'short'))
    .withPanel(ofPicture('Spuriousness', 'spuriousness', 'percentunit'))
    .withPanel(ofUnits('Position error', 'position_accuracy', 'lengthm'))
    .withPanel(ofUnits('Bias', 'bias', 'lengthm'))
    .withPanel(ofUnits('Latency', 'latency', 's'))
    .withPanel(list('Findings', findings));
}

function messageLog(): DashboardBuilder {
  // Every message has a transport, which an empty pattern matches and no track number does.
  const ofTrack = ['tn', 'retained_tn', 'dropped_tn', 'transport']
    .map((field) => `"${field}" =~ /\${track:regex}/`)
    .join(' OR ');
  const selected = `${where('run', 'unit', 'type')} AND (${ofTrack})`;
  return dashboard('messages', 'Message log')
    .withVariable(variable('type', 'Type', '"messages"'))
    .withVariable(new TextBoxVariableBuilder('track').label('Track'))
    .withPanel(
      bars(
        'Messages',
        `SELECT count("words") FROM "messages" ${selected} GROUP BY time($__interval), "type" fill(0)`,
        '$tag_type',
      )
        .span(24)
        .height(6),
    )
    .withPanel(
      list('Latest messages', `SELECT * FROM "messages" ${selected} ORDER BY time DESC LIMIT 1000`).height(22),
    );
}

function health(): DashboardBuilder {
  const highest = (field: string, filter: string, tag: string): string =>
    `SELECT max("${field}") FROM "health" ${filter} GROUP BY time($__interval), "${tag}" fill(none)`;
  const ofMonitor = (title: string, field: string, unit: string) =>
    graph(title, highest(field, OF_MONITOR, 'run'), '$tag_run').unit(unit);
  const sites = `SELECT last("state") AS "state", last("site_lag") AS "lag", last("clock_offset") AS "clock offset", last("late_packets") AS "late packets" FROM "health" ${OF_RUN} AND "site" != 'local' GROUP BY "site"`;
  return dashboard('health', 'Monitor health')
    .withPanel(ofMonitor('Packets a second', 'packets_per_second', 'short'))
    .withPanel(ofMonitor('Packets dropped by the capture', 'drops', 'short'))
    .withPanel(ofMonitor('Lag', 'lag', 's'))
    .withPanel(ofMonitor('InfluxDB backlog', 'backlog', 'short'))
    .withPanel(
      bars(
        'Anomalies',
        `SELECT count("detail") FROM "anomalies" ${OF_RUN} GROUP BY time($__interval), "type" fill(0)`,
        '$tag_type',
      ),
    )
    .withPanel(ofMonitor('Memory', 'memory_bytes', 'bytes'))
    .withPanel(list('Sites', sites).span(12).height(8))
    .withPanel(graph('Lag by site', highest('site_lag', OF_RUN, 'site'), '$tag_site').unit('s'));
}

export function buildDashboards(): Dashboard[] {
  return [overview(), conformance(), pictureQuality(), messageLog(), health()].map((builder) => {
    const built = builder.build();
    return { ...built, panels: built.panels?.map((panel, index) => ({ ...panel, id: index + 1 })) };
  });
}
