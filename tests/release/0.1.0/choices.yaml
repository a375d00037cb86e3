# Every shipped defense with each of its own settings changed, and every attack with those it needs.
defenses:
  calibrated: {false_alarm_rate: 0.03, accuracy: 0.001, calibration: 30}
  detector: {upsilon: 0.5}
  exhaustive: {upsilon: 0.5, suspects: 1}
  isolate: {}
  largest: {upsilon: 0.5, suspects: 1}
  none: {}
  online-greedy: {upsilon: 0.5, rate: 0.4, share: 0.1, suspects: 1}
  oracle: {}
  scheduler: {upsilon: 0.5, beta: 0.2, selection: sampled, suspects: 1}
  trimmed-mean: {suspects: 1}
attacks:
  bias: {value: [2, 0]}
  decoy: {spike: [20, 0], value: [1, 0]}
  delay: {steps: 2}
  drop: {probability: 0.7}
  mimic: {direction: [1, 0]}
  optimal: {direction: [1, 0]}
  ramp: {slope: [0.1, 0]}
  random: {max_norm: 3}
  replay: {steps: 10}
  scale: {factor: -1}
generators: [geometric, regular, grid, ring, star]
examples: [reactor, reactor-case1, split, three-phase, three-phase-lora, three-phase-mqtt]
