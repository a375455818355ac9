name: track-management
description: Every shipped test.
requirements:
  CORR-1: Two reports of a remote track inside the window lead to a correlation request and a drop.
  CORR-2: One report does not.
  R2-1: A unit whose quality is higher by the margin takes reporting responsibility.
  R2-2: A unit whose quality is higher by less does not.
  DECORR-1: Two reports beyond the decorrelation distance lead to a new track number.
  DECORR-2: One report does not.
  DROP-1: A change of the simulated flag leads to a drop.
  DROP-4: An unchanged flag does not.
series:
  - name: correlation
    scenarios:
      - { name: auto-correlation, tests: [auto-correlation, auto-correlation-negative] }
      - { name: reporting responsibility, tests: [r2-shift, r2-shift-negative] }
      - { name: decorrelation, tests: [decorrelation, decorrelation-negative] }
  - name: track status
    tests: [drop-track, drop-track-negative]
