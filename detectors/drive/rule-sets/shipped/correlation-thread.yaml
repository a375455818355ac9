name: correlation-thread
description: How a unit with one track of its own correlates it with a remote track.
per: unit
variables:
  phase: searching
  inside: 0 # How many reports in a row have lain inside the window.
rules:
  - name: start track
    requirement: TRACK-1
    condition: { txt: the unit has a track that nobody reports, timeout: 200ms, guard: phase == searching }
    action:
      txt: it reports the track
      assign: { phase: reporting }
      send: { type: J3.2, as: local, within: 15s }

  - name: update track
    requirement: TRACK-1
    condition: { txt: the update period has passed, timeout: 2s, guard: phase == reporting }
    action:
      txt: it reports the track again
      send: { type: J3.2, where: { tn: $local.tn }, as: local, within: 15s }

  - name: first report inside
    requirement: CORR-2
    condition:
      txt: a remote report lies inside the window, and the one before did not
      receive: { type: J3.2, copy: local, set: { tn: $track } }
      guard: phase == reporting and inside == 0
    action: { txt: it only takes note, assign: { inside: 1 } }

  - name: report outside
    requirement: CORR-2
    condition:
      txt: the next remote report lies outside the window
      receive: { type: J3.2, copy: local, set: { tn: $track }, offset: { north: 3 * $window } }
      guard: phase == reporting and inside == 1
    action: { txt: it starts counting anew, assign: { inside: 0 } }

  - name: second report inside
    requirement: CORR-1
    condition:
      txt: a second remote report in a row lies inside the window
      receive: { type: J3.2, copy: local, set: { tn: $track }, after: 1s }
      guard: phase == reporting and inside == 1
      require: $track < $local.tn
    action:
      txt: it requests correlation
      assign: { phase: requested, inside: 0 }
      send: { type: J7.2, where: { retained_tn: $track, dropped_tn: $local.tn } }
      reasons: { early: premature-request, missing: no-request, mismatch: wrong-track-dropped }

  - name: drop own number
    requirement: CORR-1
    condition: { txt: it has requested correlation, timeout: 200ms, guard: phase == requested }
    action:
      txt: it drops its own number
      assign: { phase: correlated }
      send: { type: J7.0, where: { tn: $local.tn, action: 0 } }
      reasons: { missing: no-drop, mismatch: no-drop }

  - name: candidate dropped
    requirement: CORR-2
    condition:
      txt: the remote track is dropped before its second report
      receive: { type: J7.0, set: { action: 0, tn: $track } }
      guard: phase == reporting and inside == 1
    action: { txt: it forgets the first report, assign: { inside: 0 } }

  - name: common track dropped
    requirement: TRACK-2
    condition:
      txt: the remote unit drops the common track
      receive: { type: J7.0, set: { action: 0, tn: $track } }
      guard: phase == correlated
    action: { txt: the track is its own to report again, assign: { phase: searching } }

cleanup:
  - { type: J7.0, set: { action: 0, tn: $track }, after: 200ms }
