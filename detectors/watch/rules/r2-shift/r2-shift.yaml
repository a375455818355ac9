# yaml-language-server: $schema=../../../models/test.schema.json
name: r2-shift
description: When its quality is higher than the holder's by the margin, the SUT takes reporting responsibility.
requirement: R2-1
include: auto-correlation
pairs:
  - name: shift
    require: $local.quality >= $quality_margin
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track, quality: $local.quality - $quality_margin }, after: $gap }
    output: { type: J3.2, where: { tn: $track, quality: { min: $local.quality } }, within: $update }
    reasons: { early: quality-margin, missing: no-shift, mismatch: no-shift }
cleanup: # Take the track back, so that it is ours to drop.
  - { type: J3.2, copy: local, set: { tn: $track, quality: $local.quality + $quality_margin }, after: $crossing + 0.2 }
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
