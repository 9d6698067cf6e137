# Which rates of transmission and recovery could have given the peak that was seen?
variables:
  - { name: beta, type: real, min: 0.1, max: 0.5, unit: 1/day }
  - { name: gamma, type: real, min: 0.01, max: 0.2, unit: 1/day }
observations:
  infection_rate: { mean: 0.15, variance: 0.000025 }
waves: 3
simulations: 25
evaluator: { type: function, module: ./epidemic.mjs }
