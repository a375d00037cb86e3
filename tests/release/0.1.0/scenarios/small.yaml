# Every defense meets every attack here. `calibrated` has finished learning before they start.
steps: 80
warmup: 5
plant: {states: [a, b], A: [[0.95, 0.1], [0, 0.9]], Q: 0.01, x0: [1, 0]}
sensors: {count: 6, C: [[1, 0]], R: 0.1}
network: {generate: ring, degree: 4}
clock: {max_age: 2}
