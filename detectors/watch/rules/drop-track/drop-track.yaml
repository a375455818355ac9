# yaml-language-server: $schema=../../../models/test.schema.json
name: drop-track
description: When another unit's report changes the simulated flag of its track, the SUT drops that track.
requirement: DROP-1
parameters:
  update: 15s
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: flag changed
    inputs: # The higher quality gives us the right to report the SUT's track.
      - { type: J3.2, copy: local, set: { simulated: not $local.simulated, quality: $local.quality + $quality_margin } }
    output: { type: J7.0, where: { tn: $local.tn, action: 0 }, within: $response }
    reasons: { missing: no-drop, mismatch: no-drop }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $local.tn }, after: 200ms }
