description: Everyday requirements on air tracks. The limits are jverdict's own, not a standard's.
parameters:
  update: 15s
  block_unit: '00020'
  block_first: '03000'
  block_last: '03777'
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
    text: Unit $block_unit numbers its new tracks from $block_first to $block_last (jverdict's own block).
    when: J3.2 where is_new and unit == $block_unit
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
    text: A track moves no faster than $top_speed m/s from one report to the next (jverdict's own limit).
    per: [unit, tn]
    when: J3.2
    require: distance < $top_speed * elapsed
    unless: J7.0 where action == 0
  - id: NPG-1
    text: Tracks are reported on NPG $npg (jverdict's own choice).
    when: J3.2
    require: npg == $npg
  - id: DROP-2
    text: A unit does not report a track within $rest of dropping it (jverdict's own limit).
    per: [unit, tn]
    when: J7.0 where action == 0
    never: J3.2
    within: $rest
  - id: DROP-3
    text: A unit drops only a track that it has reported in the last $recent (jverdict's own limit).
    per: [unit, tn]
    when: J7.0 where action == 0
    preceded_by: J3.2
    within: $recent
