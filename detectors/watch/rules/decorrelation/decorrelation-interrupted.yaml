# yaml-language-server: $schema=../../../models/test.schema.json
name: decorrelation-interrupted
description: Two reports far from its own track start no new number if a near one lay between them.
requirement: DECORR-4
include: auto-correlation
parameters:
  quiet: min($update, $track_timeout - 2 * $gap - $crossing) # Our track must not time out meanwhile.
  apart: 2 * $decorrelation_factor * $window
pairs:
  - name: not consecutive
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap }
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
    output:
      not: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, reason: premature-decorrelation }
      within: $quiet
  - name: consecutive
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
    output: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, within: $update }
    reasons: { early: premature-decorrelation }
