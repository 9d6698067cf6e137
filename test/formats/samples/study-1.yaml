version: 1
variables:
  - { name: heat, type: real, min: 140, max: 200, unit: °C }
  - { name: passes, type: integer, min: 1, max: 5, scale: log }
  - { name: metal, type: categorical, values: [Pt, Ni], descriptors: { Pt: [78], Ni: [28] } }
  - { name: stirred, type: boolean }
  - { name: rpm, type: discrete, min: 100, max: 400, step: 100, when: { stirred: true } }
  - { name: damp, type: context }
constraints:
  - { type: inequality, coefficients: { heat: 1, passes: 10 }, rhs: 230 }
objectives:
  - { name: yield, goal: maximize, reference: 0 }
  - { name: cost, goal: minimize, reference: 9 }
outcomes:
  - { name: purity, min: 80 }
seed: 3
feasibility: { strategy: constrained }
evaluator: { type: command, command: [simulate, "{{heat}}"], timeout_seconds: 60 }
trials: 20
