name: track-management
description: Every shipped test that needs no operator.
requirements:
  CORR-1: Two reports of a remote track inside the window lead to a correlation request and a drop.
  CORR-2: One report does not.
  CORR-3: The window ends where it is set to, in every direction.
  CORR-4: The two reports must be consecutive.
  CORR-5: The higher number is dropped, whichever unit has it.
  CORR-6: Tracks of different types are not correlated.
  CORR-7: Tracks further apart than the altitude window are not correlated.
  CORR-8: Tracks that do not meet the lab's condition are not correlated.
  R2-1: A unit whose quality is higher by the margin takes reporting responsibility.
  R2-2: A unit whose quality is higher by less does not.
  DECORR-1: Two reports beyond the decorrelation distance lead to a new track number.
  DECORR-2: One report does not.
  DECORR-3: The decorrelation distance is as it is set, in every direction.
  DECORR-4: The two reports must be consecutive.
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
  - name: limits
    scenarios:
      - { name: window, tests: [window-north, window-east, window-altitude] }
      - name: what is correlated
        tests:
          - auto-correlation-interrupted
          - auto-correlation-higher
          - auto-correlation-other-type
          - auto-correlation-unlike
      - { name: decorrelation distance, tests: [decorrelation-north, decorrelation-east, decorrelation-interrupted] }
