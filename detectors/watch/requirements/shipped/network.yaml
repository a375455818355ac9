description: What any unit on a link should do. It needs no dictionary. The limits are jverdict's own, not a standard's.
parameters:
  ppli: 15s
  load: 10000
  load_span: 12s
requirements:
  - id: PPLI-1
    text: A unit sends a PPLI at least every $ppli (jverdict's own limit).
    per: unit
    when: any where type >= J2.0 and type <= J2.7
    expect: any where type >= J2.0 and type <= J2.7
    within: $ppli
  - id: PPLI-2
    text: A unit sends a PPLI before anything else.
    per: unit
    when: any where (type < J2.0 or type > J2.7) and type != J31.7
    preceded_by: any where type >= J2.0 and type <= J2.7
  - id: LOAD-1
    text: A unit sends at most $load messages in $load_span (jverdict's own limit).
    per: unit
    when: any
    at_most: $load
    within: $load_span
