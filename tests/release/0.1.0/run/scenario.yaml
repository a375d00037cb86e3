version: 1
name: recorded
steps: 12
warmup: 2
seed: 7
clock: {mode: lockstep, period: 1.0, max_age: 1, timeout: 60.0}
plant: {states: [level, inflow], unit: m, A: [[0.95, 0.1], [0.0, 0.9]], Q: 0.01, x0: [1.0, 0.0], trace: {file: inputs/tank.csv, columns: [Füllstand, Zulauf], encoding: cp1252,
    decimal: ','}}
sensors:
- {id: 1, C: [[1.0, 0.0]], R: 0.1, gain: [0.4, 0.1], noise_bound: 0.3, position: [0.0, 0.0]}
- {id: Süd, C: 1.0, R: [[0.1, 0.02], [0.02, 0.2]], position: [1.0, 0.0]}
- {id: gauge, C: [[1.0, 0.0]], R: 0.05, source: {file: inputs/tank.csv, columns: [Pegel], encoding: cp1252, decimal: ','}, position: [0.5, 1.0]}
network: {file: inputs/edges.csv, encoding: cp1252, seed: 0}
estimator: {consensus: 0.2}
defense: {name: scheduler, suspects: 1, upsilon: 1.5, beta: 0.3, selection: sorted}
attacks:
- {kind: bias, links: [Süd->1], start: 4, stop: 10, stolen_keys: true, value: [3.0, 0.0]}
- {kind: drop, links: [1->gauge], start: 1, stolen_keys: true, probability: 0.6}
stand_ins: false
