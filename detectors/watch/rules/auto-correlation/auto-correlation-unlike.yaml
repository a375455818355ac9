# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation-unlike
description: Two reports that do not meet correlate_when bring no J7.2.
requirement: CORR-8
needs: correlate_when
parameters:
  update: 15s
  gap: 2s
  other: $track + 1
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: unlike
    inputs:
      - { type: J3.2, copy: local, set: { tn: $other }, unlike: correlate_when }
      - { type: J3.2, copy: local, set: { tn: $other }, unlike: correlate_when, after: $gap }
    output:
      not:
        {
          type: J7.2,
          where: { retained_tn: [$other, $local.tn], dropped_tn: [$other, $local.tn] },
          reason: restricted-correlation,
        }
      within: $response
  - name: alike
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap, repeat: 2 }
    output: { type: J7.2, where: { retained_tn: [$track, $local.tn], dropped_tn: [$track, $local.tn] } }
    reasons: { early: premature-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
  - { type: J7.0, set: { action: 0, tn: $other } }
