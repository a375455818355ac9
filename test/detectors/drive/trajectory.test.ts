import { expect, test } from 'vitest';
import { Trajectory } from '../../../detectors/drive/file/trajectory.js';

function read(header, ...rows) {
  const warnings = [];
  const trajectory = Trajectory.parse([header, ...rows].join('\n'), (warning) => warnings.push(warning));
  return { ...trajectory.motionAt(5e6), isMetres: trajectory.isAltitudeInMetres, warnings };
}

test.each([
  ['Altitude (meters)', 150, true],
  ['"Height, ft MSL"', 45.72, true],
  ['alt_km', 150_000, true],
  ['Height', 150, false],
])('the column %s is read', (heading, altitude, isMetres) => {
  expect(read(`Time (s),Lat (deg N),Longitude [degrees],${heading}`, '0,50,3,100', '10,50,3,200')).toMatchObject({
    altitude: expect.closeTo(altitude),
    isMetres,
    warnings: [],
  });
});

test.each(['Altitude (furlongs)', 'Speed'])('the column %s is not passed over in silence', (heading) => {
  expect(read(`time,lat,lon,${heading},note`, '0,50,3,100,a').warnings).toEqual([
    expect.stringContaining(`"${heading}" is not read`),
  ]);
});

test.each(['14:13:30+0000', '15:13:30 +01:00', '09:13:30-05', '14:13:30 UTC'])('the time %s is read', (time) => {
  expect(read('time,lat,lon,alt', '2026-09-21T14:13:20Z,50,3,100', `2026-09-21 ${time},50,3,200`).altitude).toBe(150);
});
