# yaml-language-server: $schema=../../../models/test.schema.json
name: drop-track-negative
description: When a report leaves the simulated flag of its track unchanged, the SUT does not drop that track.
requirement: DROP-4
parameters:
  update: 15s
  gap: 2s
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: flag unchanged
    inputs: # The higher quality gives us the right to report the SUT's track.
      - { type: J3.2, copy: local, set: { quality: $local.quality + $quality_margin } }
    output:
      not: { type: J7.0, where: { tn: $local.tn, action: 0 }, reason: needless-drop }
      within: $response
  - name: track given back
    control: true
    inputs:
      - { type: J7.0, set: { action: 0, tn: $local.tn }, after: $gap }
    output: { type: J3.2, new: true, near: local, as: local, within: $update }
  - name: flag changed
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { simulated: not $local.simulated, quality: $local.quality + $quality_margin } }
    output: { type: J7.0, where: { tn: $local.tn, action: 0 } }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $local.tn }, after: 200ms }
