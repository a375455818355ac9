import { describe, expect, test } from 'vitest';
import { checksumOf } from '../../../decoders/wire/simple/packet.js';
import { audit, SHIPPED, WHOLE_SUITE } from '../../support/virtual-lab.js';
import { passes, driveReference } from './helpers.js';

describe('the audit', () => {
  const sutsOnly = (lines) => lines.filter((line) => !line.includes('/driver'));
  const driversOnly = (lines) => lines.filter((line) => line.includes('/driver'));

  test.each([
    [[]],
    [['premature-request']],
    [['no-drop']],
    [['quality-margin', 'premature-decorrelation']],
    [['never-shifts', 'never-decorrelates']],
  ])('of a recorded suite gives the live verdicts, with the faults %j', (faults) => {
    const driver = driveReference(['track-management'], { faults });
    const { brief } = audit(driver.records, ['track-management']);
    expect(sutsOnly(brief)).toEqual(driver.brief);
    expect(driversOnly(brief)).toEqual(
      passes(
        WHOLE_SUITE.map((name) => `${name}/driver`),
        '00010',
      ),
    );
  });

  test.each(SHIPPED)('finds %s among all the tests, on DIS, where no driver can announce it', (name) => {
    const { records } = driveReference([name], {}, { format: 'dis' });
    expect(audit(records, SHIPPED).brief.sort()).toEqual([`${name} 00020 pass`, `${name}/driver 00010 pass`]);
  });

  describe.each([true, false])('with the announcement kept: %s', (isAnnounced) => {
    const { records, messages } = driveReference(['auto-correlation'], { faults: ['no-request'] });
    const second = messages.filter(({ unit }) => unit === 0o10)[1];
    const isStatus = ({ bytes }) => bytes?.[28 + 11] === 61;
    const rewritten = (record, edit) => {
      const bytes = Buffer.from(record.bytes);
      edit(bytes);
      bytes.writeUInt16LE(checksumOf(bytes, 28, bytes.length - 28), bytes.length - 2);
      return { ...record, bytes };
    };
    const auditWith = (change) => {
      const changed = records.map((record) =>
        record.frame === second.frame
          ? change(record)
          : isStatus(record) && !isAnnounced
            ? rewritten(record, (bytes) => bytes.fill(0, 78, 86))
            : record,
      );
      return audit(
        changed.sort((a, b) => a.time - b.time),
        ['auto-correlation'],
      );
    };
    const excused = 'auto-correlation 00020 inconclusive driver-fault';

    test('passes the driver of an untouched run', () => {
      expect(auditWith((record) => record).brief).toEqual([
        'auto-correlation 00020 fail no-request',
        'auto-correlation/driver 00010 pass',
      ]);
    });

    test('fails the driver, and not the SUT, for an altered stimulus', () => {
      const { brief, verdicts } = auditWith((record) => rewritten(record, (bytes) => (bytes[second.start + 4] ^= 1)));
      expect(brief).toEqual([excused, 'auto-correlation/driver 00010 fail wrong-stimulus']);
      expect(verdicts[1].detail).toContain('expected quality 7, saw 6');
    });

    test('for a moved one', () => {
      expect(auditWith((record) => rewritten(record, (bytes) => (bytes[second.start + 12] ^= 1))).brief).toEqual([
        excused,
        'auto-correlation/driver 00010 fail wrong-stimulus',
      ]);
    });

    test('and for a late one', () => {
      expect(auditWith((record) => ({ ...record, time: record.time + 0.8e6 })).brief).toEqual([
        excused,
        'auto-correlation/driver 00010 fail late-stimulus',
      ]);
    });
  });
});
