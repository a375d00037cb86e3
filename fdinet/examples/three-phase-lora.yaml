# The bench of Suo et al. (2024) on LoRa: ten nodes report the three RMS phase voltages by radio,
# and a centre has its own meter. From step 11, two links into the centre are off by several volts.
version: 1
name: three-phase-lora
steps: 40

# Real radios must send far more slowly. EU868 allows each 1 % of the time, which is a frame every
# 4.7 s at this data rate, and ten senders at this pace would drown each other out.
clock: {mode: realtime, period: 0.5}

# A stand-in plays the ten radios and their packet forwarder over UDP, on any free port. For real
# ones, remove `stand_ins` and listen where the forwarder sends to, usually on port 1700.
stand_ins: true
gateway: {udp: "127.0.0.1:0", data_rate: SF7BW125}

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
defense: calibrated

attacks:
  - {kind: bias, value: [8, 0, 0], links: ["3->0"], start: 11}
  - {kind: bias, value: [-4, -5, -6], links: ["7->0"], start: 11}

# Every meter is good to about 0.5 V.
sensors:
  - {id: 0,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25}
  - {id: 1,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 1}}
  - {id: 2,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 2}}
  - {id: 3,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 3}}
  - {id: 4,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 4}}
  - {id: 5,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 5}}
  - {id: 6,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 6}}
  - {id: 7,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 7}}
  - {id: 8,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 8}}
  - {id: 9,  C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 9}}
  - {id: 10, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25, source: {lora: 10}}
