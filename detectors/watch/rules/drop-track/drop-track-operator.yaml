# yaml-language-server: $schema=../../../models/test.schema.json
name: drop-track-operator
description: When its own operator changes the simulated flag of its track, the SUT drops that track.
requirement: DROP-5
parameters:
  update: 15s
pairs:
  - name: local track
    output: { type: J3.2, as: local, within: $update }
  - name: flag changed
    inputs:
      - prompt: At the unit's console, change the simulated flag of track $local.tn.
    output: { type: J7.0, where: { tn: $local.tn, action: 0 }, within: $update + $response }
    reasons: { missing: no-drop, mismatch: no-drop }
