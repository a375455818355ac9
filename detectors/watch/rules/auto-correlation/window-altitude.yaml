# yaml-language-server: $schema=../../../models/test.schema.json
name: window-altitude
description: Two reports just beyond altitude_window bring no J7.2. Two just within it do.
requirement: CORR-7
needs: altitude_window
parameters:
  update: 15s
  gap: 2s
  inside: (1 - $window_tolerance) * $altitude_window
  outside: (1 + $window_tolerance) * $altitude_window
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: above
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { up: $outside } }
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { up: $outside }, after: $gap }
    output:
      not:
        {
          type: J7.2,
          where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] },
          reason: window-too-wide,
        }
      within: $response
  - name: within
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, offset: { up: $inside }, after: $gap, repeat: 2 }
    output: { type: J7.2, where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] } }
    reasons: { early: premature-request, missing: no-request, mismatch: no-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
