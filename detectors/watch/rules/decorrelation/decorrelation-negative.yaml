# yaml-language-server: $schema=../../../models/test.schema.json
name: decorrelation-negative
description: After only one report of the common track far from its own, the SUT starts no new number.
requirement: DECORR-2
include: auto-correlation
parameters:
  quiet: min($update, $track_timeout - 2 * $gap - $crossing) # Our track must not time out meanwhile.
  apart: 2 * $decorrelation_factor * $window
pairs:
  - name: one report outside
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
    output:
      not: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, reason: premature-decorrelation }
      within: $quiet
  - name: second report
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
    output: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, within: $update }
    reasons: { early: premature-decorrelation }
