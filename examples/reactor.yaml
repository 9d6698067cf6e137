variables:
  - { name: temperature, type: real, min: 140, max: 200, unit: °C }
  - { name: ph, type: real, min: 0, max: 1 }
  - { name: minutes, type: real, min: 0.01, max: 100, scale: log }
objectives:
  - { name: yield, goal: maximize, reference: 10 }
  - { name: selectivity, goal: maximize, reference: 10 }
