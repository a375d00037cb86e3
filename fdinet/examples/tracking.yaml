# Nine sensors track a target in a plane, in metres and steps of 1 s. Six read its position. The
# three in the middle column are blind, and learn it only from their neighbours. From step 101, what
# sensor 5 hears from sensor 2 adds 60 m to x.
version: 1
name: tracking
steps: 300
warmup: 100

plant:
  states: [x, y, vx, vy]
  A: [[1, 0, 1, 0],
      [0, 1, 0, 1],
      [0, 0, 1, 0],
      [0, 0, 0, 1]]
  Q: [[0.1, 0,   0,    0],
      [0,   0.1, 0,    0],
      [0,   0,   0.01, 0],
      [0,   0,   0,    0.01]]
  x0: [20, -15, 2, 1]
  # The nodes know neither where the target starts nor how fast it moves.
  guess:
    mean: 0
    covariance: [[400, 0, 0, 0], [0, 400, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]]

sensors:
  - {id: 1, position: [0, 2], R: 25, C: &sees [[1, 0, 0, 0], [0, 1, 0, 0]]}
  - {id: 2, position: [1, 2], R: 25, C: &blind [[0, 0, 0, 0]]}
  - {id: 3, position: [2, 2], R: 25, C: *sees}
  - {id: 4, position: [0, 1], R: 25, C: *sees}
  - {id: 5, position: [1, 1], R: 25, C: *blind}
  - {id: 6, position: [2, 1], R: 25, C: *sees}
  - {id: 7, position: [0, 0], R: 25, C: *sees}
  - {id: 8, position: [1, 0], R: 25, C: *blind}
  - {id: 9, position: [2, 0], R: 25, C: *sees}

network: {generate: grid, degree: 8}
estimator: information
defense: calibrated

attacks:
  - {kind: bias, links: ["2->5"], value: [60, 0, 0, 0], start: 101}
