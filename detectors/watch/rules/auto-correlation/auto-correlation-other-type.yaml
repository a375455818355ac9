# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation-other-type
description: Two reports of another type of track, at the place of its own, bring no J7.2.
requirement: CORR-6
needs: J3.3
parameters:
  update: 15s
  gap: 2s
  other: $track + 1
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: other type
    inputs:
      - { type: J3.3, copy: local, set: { tn: $other } }
      - { type: J3.3, copy: local, set: { tn: $other }, after: $gap }
    output:
      not:
        {
          type: J7.2,
          where: { retained_tn: [$other, $local.tn], dropped_tn: [$other, $local.tn] },
          reason: premature-request,
        }
      within: $response
  - name: same type
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap, repeat: 2 }
    output: { type: J7.2, where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] } }
    reasons: { early: premature-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
  - { type: J7.0, set: { action: 0, tn: $other } }
