# yaml-language-server: $schema=../../../models/test.schema.json
name: decorrelation-north
description: Two reports just inside the decorrelation distance, to the north, start no new number. Two just beyond it do.
requirement: DECORR-3
include: auto-correlation
parameters:
  quiet: min($update, $track_timeout - 2 * $gap - $crossing) # Our track must not time out meanwhile.
  inside: (1 - $window_tolerance) * $decorrelation_factor * $window
  outside: (1 + $window_tolerance) * $decorrelation_factor * $window
pairs:
  - name: inside
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $inside }, after: $gap, repeat: 2 }
    output:
      not: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, reason: premature-decorrelation }
      within: $quiet
  - name: beyond
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $outside }, after: $gap, repeat: 2 }
    output: { type: J3.2, where: { tn: { not: $track } }, new: true, near: local, within: $update }
    reasons: { early: premature-decorrelation, missing: no-decorrelation, mismatch: no-decorrelation }
