# The keys for equal sensors and a generated network, and every setting of every attack.
steps: 40
clock: {max_age: 2}
plant: {states: [a, b], A: [[0.9, 0.1], [-0.2, 0.8]], Q: 0.05, x0: 1, noise_bound: 0.4}
sensors: {count: 10, C: [[1, 0.5]], R: 0.1, gain: [0.5, 0.1], noise_bound: 0.5}
network: {generate: regular, degree: 4, seed: 3}
attacks:
  - {kind: bias, per_node: max, nodes: [1, 2], start: 3, stop: 30, switch_every: 5, value: [2, 0]}
  - {kind: decoy, per_node: 1, nodes: [3], start: 5, spike: [9, 0], value: [1, 0], balanced: true}
  - {kind: delay, per_node: 1, nodes: [4], steps: 2}
  - {kind: drop, per_node: 1, nodes: [4], probability: 0.3}
  - {kind: mimic, per_node: 1, nodes: [5], direction: [1, 1]}
  - {kind: optimal, per_node: 1, nodes: [6], start: 35, direction: [0, 1], max_norm: 20}
  - {kind: ramp, per_node: 1, nodes: [7], start: 12, added_at: 10, slope: [0.1, 0]}
  - {kind: random, per_node: 1, nodes: [8], max_norm: 3}
  - {kind: replay, per_node: 1, nodes: [9], steps: 4}
  - {kind: scale, per_node: 1, nodes: [10], start: 20, factor: -1, stolen_keys: false}
  - {kind: bias, per_node: 1, nodes: [10], start: 5, value: [50, 0], cancelled: true}
