# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation-interrupted
description: Two reports inside the window bring no J7.2 if one outside it lay between them.
requirement: CORR-4
parameters:
  update: 15s
  gap: 2s
  apart: 3 * $window
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: not consecutive
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track } }
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { north: $apart }, after: $gap }
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap }
    output:
      not:
        {
          type: J7.2,
          where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] },
          reason: premature-request,
        }
      within: $response
  - name: consecutive
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap }
    output: { type: J7.2, where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] } }
    reasons: { early: premature-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
