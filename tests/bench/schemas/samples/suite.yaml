keep: all
between: {current: C/2, rest: 1 min}
scenarios:
  - scenario: pulse
    matrix: {pack.soc: [60 %], cell: {new: null, worn: {pack.capacity: 98 %}}}
    checks: [{metric: pass_rate, above: 90 %}]
    known_failure: {reason: It is worn, only: {cell: worn}}
