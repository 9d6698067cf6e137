variables:
  - { name: temperature, type: discrete, min: 140, max: 190, step: 5, unit: °C }
  - { name: pH, type: discrete, min: 0.5, max: 1, step: 0.1 }
  - { name: time, type: integer, min: 5, max: 60, scale: log, unit: s }
objectives:
  - { name: yield, goal: maximize, unit: "%" }
