import { InputError } from '../../../decoders/common/input-error.js';
import { parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import { checkBindable } from '../../base/address.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Log } from '../../base/log.js';
import type { MonitorStationOptions } from '../../jobs/monitor-station.js';
import type { MonitorRun } from '../../jobs/run-monitor.js';
import { isRunFolder } from '../../parts/store/run-folder.js';
import { loadConfig } from './config.js';
import { echoOptions } from './echo.js';
import { excerptAmong } from './excerpt.js';
import { serverOptions } from './http.js';
import { influxOptions } from './influx.js';
import { loadDictionary, loadLabSetup } from './lab-setup.js';
import { requireLinks } from './links.js';
import { intakeOptions } from './nats.js';
import { ppliOf } from './ppli.js';
import { load } from './on-demand.js';
import type { Config, Options } from './options.js';
import { select } from './selection.js';
import { sessionPlan } from './session.js';
import { sourcePlan } from './sources.js';
import { storeOptions } from './store.js';
import { optional } from './values.js';

/** Checks all that a monitor is told to do, before it touches a folder or a socket. */
export async function monitorOptions(
  captures: string[],
  flags: Options,
  log: Log,
): Promise<Omit<MonitorRun, 'onVerdict'>> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config, captures.filter(isRunFolder), await excerptAmong(captures));
  const selection = await select(config, setup.dictionary);
  const sources = sourcePlan(config, captures);
  const mayTransmit = config.link !== undefined || config.echo === true || config.drive !== undefined;
  const station = mayTransmit
    ? new (await load.monitorStation()).MonitorStation(await stationOptions(config, setup, log), log)
    : undefined;
  if (station && captures.length > 0)
    log.warn('a monitor judges a capture but sends none of it on --link; "jverdict replay" does that');
  const intake = intakeOptions(config);
  if (sources.names.length === 0 && !intake && !station)
    throw new InputError('give a source: --interface, --listen, --from, or a capture to replay');
  const influx = influxOptions(config);
  const http = config.http === undefined ? undefined : serverOptions(config);
  if (http) await checkBindable(http);
  const [sites, follower, server] = await Promise.all([
    intake && load.siteIntake(),
    influx && load.influxFollower(),
    http && load.server(),
  ]);
  const folder = config.run ?? `jverdict-run-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`;
  return {
    setup,
    selection,
    sources,
    folder,
    store: storeOptions(config, setup),
    station,
    createIntake: intake && sites && ((parts) => new sites.SiteIntake(intake, parts)),
    createFollower: influx && follower && ((writer, reader) => new follower.LiveFollower(influx, writer, reader, log)),
    startServer: http && server && ((control) => server.startLiveServer({ options: http, folder }, control, log)),
    async reload(earlier) {
      const again = await loadConfig(flags);
      const reloaded = {
        selection: await select(again, setup.dictionary, { earlier }),
        settings: parseSettings(again.settings),
      };
      if (again.dictionary !== undefined && loadDictionary(again).source !== setup.dictionary.source)
        log.warn('the dictionary has changed, but a run keeps the one that it began with');
      return reloaded;
    },
  };
}

async function stationOptions(config: Config, setup: LabSetup, log: Log): Promise<MonitorStationOptions> {
  const links = requireLinks(config);
  if (config.echo && config.drive)
    throw new InputError("--echo and --drive would answer each other's tracks; use one at a time");
  const { unit = '', track = '', sut = [] } = config;
  optional(config, 'unit', parseUnit);
  optional(config, 'track', parseTrack);
  return {
    setup,
    links,
    echo: config.echo ? echoOptions(config, setup, (text) => log.warn(text)) : undefined,
    firstTests: config.drive && (await load.testPlan()).loadTestPlan(config.drive, config, setup.dictionary),
    defaults: { unit, track, sut: sut.join(',') },
    sessionFor: ({ tests }, chosen) =>
      sessionPlan(
        tests,
        'driver',
        links,
        {
          ...config,
          unit: chosen.unit || config.unit,
          track: chosen.track || config.track,
          sut: chosen.sut ? [chosen.sut] : config.sut,
        },
        setup.dictionary,
      ),
    hasConsole: config.http !== undefined,
    ppli: ppliOf(config, setup.dictionary),
  };
}
