steps: 30
plant: {states: [a, b], A: 0.99, Q: 0.001, x0: [1, 0]}
sensors: {count: 6, C: 1, R: 0.01}
network: {generate: ring, degree: 4}
defense: {name: "mine:Fence", radius: 0.4}
attacks:
  - {kind: "mine:Wave", per_node: 1, start: 11, amplitude: [5, 0]}
  - {kind: "mine:Echo", links: ["2->1"], start: 5, stop: 20, duty: 4, when: 0.7, sensors: 0.2, parts: 1}
