import { fileURLToPath } from 'node:url';
import { Atomic, Federate, Simulator } from 'jverdict';

const [url] = process.argv.slice(2);
const fom = [fileURLToPath(new URL('weather.xml', import.meta.url))];

/** A DEVS model that warns at once of a wind above 30 knots. */
class WindWatch extends Atomic {
  airfields = this.input('airfields');
  warnings = this.output('warnings');
  gales = [];

  external() {
    this.gales = this.airfields.bag.filter(({ Wind }) => Wind?.Knots > 30);
  }
  timeAdvance() {
    return this.gales.length > 0 ? 0 : Infinity;
  }
  produce() {
    for (const { Code, Wind } of this.gales) this.send(this.warnings, { Text: `${Wind.Knots} knots at ${Code}` });
  }
  internal() {
    this.gales = [];
  }
}

const watcher = await Federate.join(url, { name: 'watcher', fom });
const model = new WindWatch('wind watch');
const simulator = new Simulator(model, 0);
model.warnings.observe((warning) => void watcher.send('Warning', warning));
watcher.events.subscribe((event) => {
  if (event.kind !== 'object') return;
  simulator.inject(0, model.airfields, event.values);
  simulator.runUntil(0);
});
await watcher.publish('Warning');
await watcher.subscribe('Airfield');

const station = await Federate.join(url, { name: 'station', fom });
const warned = new Promise((resolve) => station.events.subscribe(resolve));
await station.publish('Airfield');
await station.subscribe('Warning');
const airfield = await station.register('Airfield');
await airfield.update({ Code: 'EHLW', Wind: { From: 270, Knots: 12 } });
await airfield.update({ Wind: { From: 280, Knots: 41 } });
console.log((await warned).values.Text);

await station.resign();
await watcher.resign();
