name: kept
scenarios:
  - recorded.yaml
  - scenario: scenario.yaml
    trials: 2
    matrix: {estimators.dut.soc: [30 %, 70 %]}
    checks: [{check: counts, metric: mean, below: 8 %}]
