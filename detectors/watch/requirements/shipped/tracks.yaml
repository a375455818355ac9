description: Everyday requirements on air tracks. The limits are jverdict's own, not a standard's.
parameters:
  update: 15s
  block_unit: '00020'
  # Only the lab knows its blocks, so BLOCK-1 waits for these two.
  block_first: ''
  block_last: ''
  answer: 6s
  simulated_quality: 12
  top_speed: 1029 # Metres a second.
  npg: 7
  rest: 30s
  recent: 60s
requirements:
  - id: UPD-1
    text: A live track is updated at least every $update (jverdict's own limit).
    per: tn
    when: J3.2
    expect: J3.2
    within: $update
    unless: J7.0 where action == 0
  - id: BLOCK-1
    text: Unit $block_unit numbers its new tracks from $block_first to $block_last.
    per: tn
    # To take over a number that was in use until just now is to start no new track.
    when: J3.2 where unit == $block_unit and (previous.unit == null or elapsed > $track_timeout)
    require: tn >= $block_first and tn <= $block_last
  - id: REQ-1
    text: A track's holder answers a request for it within $answer (jverdict's own limit).
    per: tn
    when: J7.1
    expect: J3.2 where unit == trigger.holder
    by: holder
    within: $answer
  - id: SIM-1
    text: A simulated track has a quality of at most $simulated_quality (jverdict's own limit).
    when: J3.2 where simulated
    require: quality <= $simulated_quality
  - id: JUMP-1
    text: A track moves no faster than $top_speed m/s from one report to the next, give or take a window (jverdict's own limit).
    per: tn
    # A number that comes back after the timeout is another track.
    when: J3.2 where unit == previous.unit and elapsed <= $track_timeout
    require: distance < $top_speed * elapsed + $window
    unless: J7.0 where action == 0
  - id: NPG-1
    text: Tracks are reported on NPG $npg (jverdict's own choice).
    when: J3.2
    require: npg == $npg
  - id: DROP-2
    text: A unit does not report a track within $rest of dropping it (jverdict's own limit).
    per: tn
    when: J7.0 where action == 0
    never: J3.2 where unit == trigger.unit
    within: $rest
    # Once another unit has taken the number up, it is a live track that anyone may take over.
    unless: J3.2 where unit != trigger.unit
  - id: DROP-3
    text: A unit drops only a track that it has reported in the last $recent (jverdict's own limit).
    per: [unit, tn]
    when: J7.0 where action == 0
    preceded_by: J3.2
    within: $recent
