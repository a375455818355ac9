parameters: { limit: 12 }
requirements:
  - { id: Q, when: J3.2, require: quality <= 15, unless: J3.2 where simulated }
