# Five cars in a line, in metres, m/s and steps of 0.2 s. The leader speeds up from 15 m/s to its
# set speed, an input that every car knows. The others each keep a gap of 1 s. From step 101, what
# car 3 hears from car 2 makes its own gap look 8 m longer.
version: 1
name: platoon
steps: 300
warmup: 100

plant:
  states: [speed_1, gap_2, speed_2, gap_3, speed_3, gap_4, speed_4, gap_5, speed_5]
  # A follower accelerates by 0.2 (gap - speed) + 0.7 (speed ahead - speed).
  A: [[0.98, 0,    0,    0,    0,    0,    0,    0,    0],
      [0.2,  1,    -0.2, 0,    0,    0,    0,    0,    0],
      [0.14, 0.04, 0.82, 0,    0,    0,    0,    0,    0],
      [0,    0,    0.2,  1,    -0.2, 0,    0,    0,    0],
      [0,    0,    0.14, 0.04, 0.82, 0,    0,    0,    0],
      [0,    0,    0,    0,    0.2,  1,    -0.2, 0,    0],
      [0,    0,    0,    0,    0.14, 0.04, 0.82, 0,    0],
      [0,    0,    0,    0,    0,    0,    0.2,  1,    -0.2],
      [0,    0,    0,    0,    0,    0,    0.14, 0.04, 0.82]]
  B: [0.02, 0, 0, 0, 0, 0, 0, 0, 0]
  input: [25]
  Q: 0.005
  x0: 15

# Each car reads its own speed, and a follower also the gap ahead.
sensors:
  - {id: 1, position: [4, 0], R: 0.1, C: [[1, 0, 0, 0, 0, 0, 0, 0, 0]]}
  - {id: 2, position: [3, 1], R: 0.1, C: [[0, 1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0, 0, 0, 0]]}
  - {id: 3, position: [2, 0], R: 0.1, C: [[0, 0, 0, 1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0, 0, 0]]}
  - {id: 4, position: [1, 1], R: 0.1, C: [[0, 0, 0, 0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 0, 1, 0, 0]]}
  - {id: 5, position: [0, 0], R: 0.1, C: [[0, 0, 0, 0, 0, 0, 0, 1, 0], [0, 0, 0, 0, 0, 0, 0, 0, 1]]}

# A car hears two cars each way.
network: {edges: [[1, 2], [1, 3], [2, 3], [2, 4], [3, 4], [3, 5], [4, 5]]}
estimator: consensus
defense: calibrated

attacks:
  - {kind: bias, links: ["2->3"], value: [0, 0, 0, 8, 0, 0, 0, 0, 0], start: 101}
