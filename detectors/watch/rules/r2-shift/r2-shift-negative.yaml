# yaml-language-server: $schema=../../../models/test.schema.json
name: r2-shift-negative
description: When its quality is higher than the holder's by one less than the margin, the SUT stays silent.
requirement: R2-2
include: auto-correlation
parameters:
  quiet: min($update, $track_timeout - 2 * $gap - $crossing) # Our track must not time out meanwhile.
pairs:
  - name: no shift
    require: $local.quality >= $quality_margin - 1
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track, quality: $local.quality - $quality_margin + 1 }, after: $gap }
    output:
      not: { type: J3.2, where: { tn: $track }, reason: quality-margin }
      within: $quiet
  - name: shift
    control: true
    require: $local.quality >= $quality_margin
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track, quality: 0 }, after: $gap }
    output: { type: J3.2, where: { tn: $track }, within: $update }
    reasons: { early: quality-margin }
cleanup: # Take the track back, if it was taken, so that it is ours to drop.
  - { type: J3.2, copy: local, set: { tn: $track, quality: $local.quality + $quality_margin }, after: $crossing + 0.2 }
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
