# Case 2 of Suo et al. (2024): 30 sensors watch a stirred-tank reactor. From step 101, a stealthy
# attack, about as large as the noise, alters what nodes 2, 5 and 16 receive on seven links.
version: 1
name: reactor
steps: 500

plant:
  states: [concentration, temperature]
  A: [[ 0.9719, -0.0013],
      [-0.0340,  0.8628]]
  Q: 0.5
  x0: [0, 0]
  noise_bound: 0.05

network: {file: reactor-edges.csv}
estimator: {consensus: 0.1}
defense: {name: scheduler}

attacks:
  - kind: random
    max_norm: 0.1
    links: ["15->2", "29->2", "7->5", "10->5", "23->5", "12->16", "19->16"]
    start: 101
    stop: 500

# Sensor i measures only the temperature: C = [0, 0.1 + 1/i].
sensors:
  - {id: 1,  C: [[0, 1.100000]], R: 0.5, noise_bound: 0.05, position: [25.6,  7.0]}
  - {id: 2,  C: [[0, 0.600000]], R: 0.5, noise_bound: 0.05, position: [ 8.7, 18.9]}
  - {id: 3,  C: [[0, 0.433333]], R: 0.5, noise_bound: 0.05, position: [28.3, 16.2]}
  - {id: 4,  C: [[0, 0.350000]], R: 0.5, noise_bound: 0.05, position: [11.8,  1.2]}
  - {id: 5,  C: [[0, 0.300000]], R: 0.5, noise_bound: 0.05, position: [23.6, 22.3]}
  - {id: 6,  C: [[0, 0.266667]], R: 0.5, noise_bound: 0.05, position: [22.8,  3.9]}
  - {id: 7,  C: [[0, 0.242857]], R: 0.5, noise_bound: 0.05, position: [16.6, 21.4]}
  - {id: 8,  C: [[0, 0.225000]], R: 0.5, noise_bound: 0.05, position: [ 3.8, 24.8]}
  - {id: 9,  C: [[0, 0.211111]], R: 0.5, noise_bound: 0.05, position: [ 8.1,  9.1]}
  - {id: 10, C: [[0, 0.200000]], R: 0.5, noise_bound: 0.05, position: [20.0, 26.5]}
  - {id: 11, C: [[0, 0.190909]], R: 0.5, noise_bound: 0.05, position: [20.7, 12.2]}
  - {id: 12, C: [[0, 0.183333]], R: 0.5, noise_bound: 0.05, position: [17.7,  9.9]}
  - {id: 13, C: [[0, 0.176923]], R: 0.5, noise_bound: 0.05, position: [26.3, 27.4]}
  - {id: 14, C: [[0, 0.171429]], R: 0.5, noise_bound: 0.05, position: [ 2.9, 28.7]}
  - {id: 15, C: [[0, 0.166667]], R: 0.5, noise_bound: 0.05, position: [ 8.5, 23.9]}
  - {id: 16, C: [[0, 0.162500]], R: 0.5, noise_bound: 0.05, position: [12.0,  4.9]}
  - {id: 17, C: [[0, 0.158824]], R: 0.5, noise_bound: 0.05, position: [ 1.7,  4.0]}
  - {id: 18, C: [[0, 0.155556]], R: 0.5, noise_bound: 0.05, position: [ 6.7,  1.9]}
  - {id: 19, C: [[0, 0.152632]], R: 0.5, noise_bound: 0.05, position: [17.2,  2.5]}
  - {id: 20, C: [[0, 0.150000]], R: 0.5, noise_bound: 0.05, position: [25.5, 13.0]}
  - {id: 21, C: [[0, 0.147619]], R: 0.5, noise_bound: 0.05, position: [13.6,  9.0]}
  - {id: 22, C: [[0, 0.145455]], R: 0.5, noise_bound: 0.05, position: [28.6, 10.0]}
  - {id: 23, C: [[0, 0.143478]], R: 0.5, noise_bound: 0.05, position: [18.9, 17.4]}
  - {id: 24, C: [[0, 0.141667]], R: 0.5, noise_bound: 0.05, position: [15.0, 26.2]}
  - {id: 25, C: [[0, 0.140000]], R: 0.5, noise_bound: 0.05, position: [ 4.1, 20.5]}
  - {id: 26, C: [[0, 0.138462]], R: 0.5, noise_bound: 0.05, position: [27.6, 22.2]}
  - {id: 27, C: [[0, 0.137037]], R: 0.5, noise_bound: 0.05, position: [26.0,  2.0]}
  - {id: 28, C: [[0, 0.135714]], R: 0.5, noise_bound: 0.05, position: [ 3.6, 10.7]}
  - {id: 29, C: [[0, 0.134483]], R: 0.5, noise_bound: 0.05, position: [12.9, 14.6]}
  - {id: 30, C: [[0, 0.133333]], R: 0.5, noise_bound: 0.05, position: [ 6.3, 15.4]}
