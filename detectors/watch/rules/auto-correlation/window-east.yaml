# yaml-language-server: $schema=../../../models/test.schema.json
name: window-east
description: Two reports just outside the window, to the east, bring no J7.2. Two just inside it do.
requirement: CORR-3
parameters:
  update: 15s
  gap: 2s
  inside: (1 - $window_tolerance) * $window
  outside: (1 + $window_tolerance) * $window
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: outside
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { east: $outside } }
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { east: $outside }, after: $gap }
    output:
      not:
        {
          type: J7.2,
          where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] },
          reason: window-too-wide,
        }
      within: $response
  - name: inside
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { east: $inside }, after: $gap, repeat: 2 }
    output: { type: J7.2, where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] } }
    reasons: { early: premature-request, missing: no-request, mismatch: no-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
