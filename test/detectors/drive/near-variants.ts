import { displaced } from '../../../detectors/common/geometry/fix.js';
import { fixOf } from '../../../detectors/common/picture/vocabulary.js';
import { ReferenceUnit } from '../../../detectors/simulate/unit/reference-unit.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { transmission } from '../../../decoders/wire/events/transmission.js';

/** The reference unit with some of its methods replaced. Each gets the original as its first argument. */
export function changed(methods, fields = {}) {
  return (...given) => {
    const unit = Object.assign(new ReferenceUnit(...given), fields);
    for (const [name, method] of Object.entries(methods)) {
      const original = unit[name].bind(unit);
      unit[name] = (...rest) => method.call(unit, original, ...rest);
    }
    return unit;
  };
}

export function scaled(name, factor) {
  return (options, vocabulary, settings) => {
    const distance = settings.window * settings.decorrelation_factor;
    const own = { ...settings, [name]: settings[name] * factor };
    if (name === 'window') own.decorrelation_factor = distance / own.window;
    return new ReferenceUnit(options, vocabulary, own);
  };
}

/** How far `fix` lies from a unit's own track, if it takes each metre north and east for so many. */
function skewed(unit, own, fix, north, east) {
  const [here, there] = [unit.sense(own).motionAt(fix.time), fix.motionAt(fix.time)];
  const metres = 111_320;
  const across = (there.longitude - here.longitude) * metres * Math.cos((here.latitude * Math.PI) / 180);
  return Math.hypot(north * (there.latitude - here.latitude) * metres, east(here) * across);
}
const FLAT = ({ latitude }) => 1 / Math.cos((latitude * Math.PI) / 180);

const windowSkewed = (north, east) => (options, vocabulary, settings) =>
  changed({
    isInWindow(original, own, fix) {
      return original(own, fix) && skewed(this, own, fix, north, east) <= settings.window;
    },
  })(options, vocabulary, {
    ...settings,
    window: 2 * settings.window,
    decorrelation_factor: settings.decorrelation_factor / 2,
  });
const distanceSkewed = (north, east) =>
  changed({
    countOutside(_, own, { fix }) {
      return skewed(this, own, fix, north, east) > this.decorrelationDistance ? own.reportsOutside + 1 : 0;
    },
  });
const late = (name) =>
  changed({
    [name](original, ...given) {
      this.plan(name === 'claim' || name === 'decorrelate' ? 16e6 : 5.5e6, () => original(...given));
    },
  });
const ignore = () => undefined;

/** Units that differ from the reference unit by one small change each. */
export const NEAR_VARIANTS = {
  'window 30% too small': scaled('window', 0.7),
  'window 30% too large': scaled('window', 1.3),
  'window of 30 m': scaled('window', 0.03),
  'window too small to the north': windowSkewed(1 / 0.7, () => 1),
  'window too large to the north': windowSkewed(1 / 1.3, () => 1),
  'window too large to the east': windowSkewed(1, () => 1 / 1.3),
  'window on a flat Earth': windowSkewed(1, FLAT),
  'distance 30% too small': scaled('decorrelation_factor', 0.7),
  'distance 30% too large': scaled('decorrelation_factor', 1.3),
  'distance too small to the north': distanceSkewed(1 / 0.7, () => 1),
  'distance too large to the east': distanceSkewed(1, () => 1 / 1.3),
  'distance on a flat Earth': distanceSkewed(1, FLAT),
  'altitude window 30% too small': scaled('altitude_window', 0.7),
  'altitude window 30% too large': scaled('altitude_window', 1.3),
  'no altitude window': scaled('altitude_window', Infinity),
  'no condition': changed({ meetsCondition: () => true }),
  'correlates after one report': changed({}, { reportsToCorrelate: 1 }),
  'correlates after three': changed({}, { reportsToCorrelate: 3 }),
  'decorrelates after one report': changed({}, { reportsToDecorrelate: 1 }),
  'decorrelates after three': changed({}, { reportsToDecorrelate: 3 }),
  'counts reports inside that are not consecutive': changed({
    considerCorrelation(original, report) {
      if (this.tracks.near(report.fix).some((own) => this.isInWindow(own, report.fix))) original(report);
    },
  }),
  'counts reports outside that are not consecutive': changed({
    countOutside: (original, own, report) => original(own, report) || own.reportsOutside,
  }),
  'always drops its own number': changed({
    request: (original, own, report) => original(own, report, report.number, own.number),
  }),
  'always drops the other number': changed({
    request: (original, own, report) => original(own, report, own.number, report.number),
  }),
  'drops its own number as well as the higher': changed({
    request(original, own, report, retained, dropped) {
      original(own, report, retained, dropped);
      if (retained === own.number && dropped === report.number) this.dropSoon(retained);
    },
  }),
  'drops its own number as well, at the last moment': changed({
    request(original, own, report, retained, dropped) {
      original(own, report, retained, dropped);
      if (dropped === report.number) this.plan(4.5e6, () => this.dropSoon(retained));
    },
  }),
  'correlates any type of track': changed({
    receive(original, message) {
      const { dictionary } = this.vocabulary;
      const isOther =
        message.type !== J3_2 && fixOf(this.vocabulary, message, 0) && dictionary.tracksOf(message).length;
      original(isOther ? transmission(message.unit, dictionary.encode(J3_2, dictionary.decode(message))) : message);
    },
  }),
  'claims with one less than the margin': changed({}, { marginToClaim: 1 }),
  'claims only with one more': changed({}, { marginToClaim: 3 }),
  'asks too late': late('request'),
  'drops too late': late('dropSoon'),
  'claims too late': late('claim'),
  'decorrelates too late': late('decorrelate'),
  'decorrelates under the common number': changed({
    decorrelate(_, own) {
      this.takeUp(own, own.number, this.reaction());
    },
  }),
  'decorrelates to the wrong place': changed({
    decorrelate(original, own) {
      const { sensor } = own;
      own.sensor = { ...sensor, motion: (time) => displaced(sensor.motion(time), 3000, 0) };
      original(own);
    },
  }),
  'drops at every claim': changed({
    answerClaim(original, own, claim) {
      if (claim.quality > this.qualityOf(own)) this.dropSoon(own.number);
      original(own, claim);
    },
  }),
  'overlooks a changed flag': changed({
    answerClaim: (original, own, claim) => original(own, { ...claim, simulated: Number(own.said?.simulated) }),
  }),
  'is deaf': changed({ receive: ignore }),
};
