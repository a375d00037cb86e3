# A made-up power grid of eight buses. Each bus meters its injection and its lines' flows, and
# estimates every bus's angle. From step 101, what bus 6 hears from bus 3 puts that bus's angle
# 0.03 rad (1.7 degrees) too high.
version: 1
name: grid
steps: 300
warmup: 100

grid: {file: grid-case.m}
estimator: diffusion
defense: calibrated

attacks:
  # One entry for each bus but the slack: theta_2 to theta_8.
  - {kind: bias, links: ["3->6"], value: [0, 0.03, 0, 0, 0, 0, 0], start: 101}
