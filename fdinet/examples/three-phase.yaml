# The bench of Suo et al. (2024), simulated: a centre and ten nodes in a star all measure the three
# RMS phase voltages. From step 51, two links into the centre are off by several volts.
version: 1
name: three-phase
steps: 300

plant:
  states: [Va, Vb, Vc]
  unit: V
  A: [[1, 0, 0],
      [0, 1, 0],
      [0, 0, 1]]
  Q: 0.01  # the mains drifts by about 0.1 V a step
  x0: [230, 230, 230]

network: {generate: star}  # the first sensor is the centre
estimator: {consensus: 0.08}  # must stay below 1/10, since the centre has ten neighbours
defense: {name: scheduler, suspects: 2}

attacks:
  - {kind: bias, value: [8, 0, 0], links: ["3->0"], start: 51}
  - {kind: bias, value: [-4, -5, -6], links: ["7->0"], start: 51}

# Every meter is good to about 0.5 V.
sensors:
  - {id: 0,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 1,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 2,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 3,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 4,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 5,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 6,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 7,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 8,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 9,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 10, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
