# Which rates of transmission and recovery could have given these weekly shares? They are simulated, at 0.3 and 0.1, with noise.
variables:
  - { name: beta, type: real, min: 0.1, max: 0.5, unit: 1/day }
  - { name: gamma, type: real, min: 0.01, max: 0.2, unit: 1/day }
outputs:
  - { name: infected, at: { shape: [161] } }
observations:
  infected: { table: epidemic-weeks.csv, at: day, variance: 0.000025 }
waves: 2
simulations: 25
evaluator: { type: function, module: ./epidemic-curve.mjs }
