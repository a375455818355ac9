# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation-higher
description: When our number is the higher one, the SUT's J7.2 drops ours, and it keeps its own.
requirement: CORR-5
parameters:
  update: 15s
  gap: 2s
  high: 524287 - $track # A number of ours above the SUT's. This counts down from the highest.
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: correlation
    require: $high > $local.tn
    inputs:
      - { type: J3.2, copy: local, set: { tn: $high } }
      - { type: J3.2, copy: local, set: { tn: $high }, after: $gap }
    output: { type: J7.2, where: { retained_tn: $local.tn, dropped_tn: $high } }
    reasons: { early: premature-request, missing: no-request, mismatch: wrong-track-dropped }
  - name: own number kept
    output:
      not: { type: J7.0, where: { tn: $local.tn, action: 0 }, reason: wrong-track-dropped }
      within: $response
cleanup:
  - { type: J7.0, set: { action: 0, tn: $high } }
