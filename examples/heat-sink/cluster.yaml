# The heat sink again, with its trials sent through Redis to `krige worker`.
variables:
  - { name: fins, type: integer, min: 4, max: 30 }
  - { name: thickness, type: real, min: 0.3, max: 1.8, scale: log, unit: mm }
  - { name: height, type: real, min: 10, max: 60, unit: mm }
  - { name: metal, type: categorical, values: [aluminium, copper] }
objectives:
  - { name: resistance, goal: minimize, unit: K/W }
outcomes:
  - { name: mass, max: 120, unit: g }
trials: 40
evaluator:
  type: queue
  queue: heat-sink
  concurrency: 4
  worker:
    type: command
    command: [node, ./solver.mjs, sink.in]
    inputs: { sink.in: sink.template }
    timeout_seconds: 30
