# yaml-language-server: $schema=../../../models/test.schema.json
name: auto-correlation-negative
description: After only one report of a remote track beside its own, the SUT requests no correlation.
requirement: CORR-2
parameters:
  update: 15s
  gap: 2s
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: one report only
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track } }
    output:
      not: { type: J7.2, where: { track: $track }, reason: premature-request }
      within: $response
  - name: second report
    control: true
    inputs:
      - { type: J3.2, copy: local, set: { tn: $track }, after: $gap }
    output: { type: J7.2, where: { track: $track } }
    reasons: { early: premature-request }
cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
