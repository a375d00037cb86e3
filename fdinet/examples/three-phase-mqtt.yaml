# The bench of Suo et al. (2024) over MQTT: a centre and ten nodes in a star, each with a meter of
# its own make. From step 11, two links into the centre are off by several volts.
version: 1
name: three-phase-mqtt
steps: 40
clock: {mode: realtime, period: 0.4}

# The meters are played by fdinet, through a broker that it starts. For real ones, remove this
# line and add   mqtt: {url: "mqtt://your-broker:1883"}
stand_ins: true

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
  - {id: 0, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: shelly-pro-3em, mqtt: "shellypro3em-0/#"}}
  - {id: 1, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: tasmota, mqtt: "tele/meter-1/SENSOR"}}
  - {id: 2, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: shelly-3em, mqtt: "shellies/shellyem3-2/#"}}
  - {id: 3, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: shelly-pro-3em, mqtt: "shellypro3em-3/#"}}
  - {id: 4, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: zigbee2mqtt, mqtt: "zigbee2mqtt/meter-4"}}
  - {id: 5, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: esphome, mqtt: "meter-5/#",
              fields: [meter-5/sensor/va/state, meter-5/sensor/vb/state, meter-5/sensor/vc/state]}}
  - {id: 6, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: mbmd, mqtt: "mbmd/sdm1-6/#"}}
  - {id: 7, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: chirpstack, mqtt: "application/1/device/0000000000000007/event/up"}}
  - {id: 8, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: the-things-stack, mqtt: "v3/bench@ttn/devices/meter-8/up"}}
  - {id: 9, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: json, mqtt: "bench/meter-9",
              fields: [volts.a, volts.b, volts.c]}}
  - {id: 10, C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], R: 0.25,
     source: {device: tasmota, mqtt: "tele/meter-10/SENSOR"}}
