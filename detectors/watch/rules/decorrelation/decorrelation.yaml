# yaml-language-server: $schema=../../../models/test.schema.json
name: decorrelation
description: After two reports of the common track far from its own, the SUT reports its own under a new number.
requirement: DECORR-1
include: auto-correlation
parameters:
  apart: 2 * $decorrelation_factor * $window
pairs:
  - name: decorrelation
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap, repeat: 2 }
    output: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, within: $update }
    reasons: { early: premature-decorrelation, missing: no-decorrelation, mismatch: no-decorrelation }
