import {
  BarAlignment,
  FrameGeometrySourceBuilder,
  FrameGeometrySourceMode,
  GraphDrawStyle,
  MapLayerOptionsBuilder,
  StackingConfigBuilder,
  StackingMode,
  VizLegendOptionsBuilder,
} from '@grafana/grafana-foundation-sdk/common';
import {
  FieldColorBuilder,
  FieldColorModeId,
  MappingType,
  type ValueMapping,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { DATASOURCE, influxQuery } from './influx-query.js';
import * as geomap from '@grafana/grafana-foundation-sdk/geomap';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as table from '@grafana/grafana-foundation-sdk/table';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

/** In a view that fits the data, the zoom is a cap, and its default of 1 is the whole world. */
const CLOSEST_ZOOM = 10;

export const OUTCOME_COLOURS = { pass: 'green', inconclusive: 'yellow', fail: 'red' };

/** A verdict's `severity` as its word, so that colour is never all there is. */
export const SEVERITIES: ValueMapping[] = [
  {
    type: MappingType.ValueToText,
    options: Object.fromEntries(
      Object.entries(OUTCOME_COLOURS).map(([text, color], index) => [index, { text, color, index }]),
    ),
  },
];

export function fixedColour(colour: string): FieldColorBuilder {
  return new FieldColorBuilder().mode(FieldColorModeId.Fixed).fixedColor(colour);
}

export function figure(title: string, query: string): stat.PanelBuilder {
  return new stat.PanelBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(influxQuery(query))
    .noValue('0')
    .colorScheme(fixedColour('text'))
    .span(8)
    .height(4);
}

export function graph(title: string, query: string, alias: string): timeseries.PanelBuilder {
  return new timeseries.PanelBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(influxQuery(query, { alias }))
    .legend(new VizLegendOptionsBuilder().showLegend(true))
    .interval('5s')
    .min(0)
    .span(12)
    .height(8);
}

export function bars(title: string, query: string, alias: string): timeseries.PanelBuilder {
  return graph(title, query, alias)
    .drawStyle(GraphDrawStyle.Bars)
    .barAlignment(BarAlignment.After)
    .fillOpacity(80)
    .stacking(new StackingConfigBuilder().mode(StackingMode.Normal));
}

export function list(title: string, query: string): table.PanelBuilder {
  return new table.PanelBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(influxQuery(query, { resultFormat: 'table' }))
    .filterable(true)
    .span(24)
    .height(10);
}

/** The base layer is the outline of countries that ships inside Grafana, since a lab reaches no tile server. */
export function map(title: string, query: string): geomap.PanelBuilder {
  const location = new FrameGeometrySourceBuilder()
    .mode(FrameGeometrySourceMode.Coords)
    .latitude('latitude')
    .longitude('longitude');
  return new geomap.PanelBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(influxQuery(query, { resultFormat: 'table' }))
    .view(new geomap.MapViewConfigBuilder().id('fit').allLayers(false).layer('Reports').zoom(CLOSEST_ZOOM))
    .basemap(
      new MapLayerOptionsBuilder().type('geojson').name('Countries').config({ src: 'public/maps/countries.geojson' }),
    )
    .layers([new MapLayerOptionsBuilder().type('markers').name('Reports').location(location).tooltip(true)])
    .tooltip(new geomap.TooltipOptionsBuilder().mode(geomap.TooltipMode.Details))
    .span(24)
    .height(16);
}
