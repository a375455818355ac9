# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation
description: After two reports of a remote track beside its own, the SUT requests correlation and drops its number.
requirement: CORR-1
parameters:
  update: 15s # The longest time between two reports of the SUT's track.
  gap: 2s # The time between two reports of ours.
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: initial correlation
    require: $track < $local.tn
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track } }
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap }
    output: { type: J7.2, where: { retained_tn: $track, dropped_tn: $local.tn }, within: $response }
    reasons: { early: premature-request, missing: no-request, mismatch: wrong-track-dropped }
  - name: confirmation
    output: { type: J7.0, where: { tn: $local.tn, action: 0 }, within: $response }
    reasons: { missing: no-drop, mismatch: no-drop }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
