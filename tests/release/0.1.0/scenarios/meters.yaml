# The keys for a broker of one's own, every device, and a serial radio. Nothing connects to them.
clock: {mode: realtime, period: 5, max_age: 3, timeout: 20}
mqtt:
  url: mqtts://127.0.0.1:8883
  username: lab
  password_file: password.txt
  ca_file: ca.pem
  cert_file: client.pem
  key_file: client-key.pem
  prefix: lab/7
gateway: {serial: radio, module: reyax, baud: 57600, data_rate: SF7BW250, frequency: 869.5}
plant: {states: [Va, Vb, Vc], unit: V, A: 1, Q: 0.01, x0: 230}
network: {generate: star}
sensors:
  - {id: 1, C: 1, R: 0.25, source: {device: tasmota, mqtt: tele/1/SENSOR}}
  - {id: 2, C: 1, R: 0.25, source: {device: shelly-3em, mqtt: "shellies/2/#"}}
  - {id: 3, C: 1, R: 0.25, source: {device: shelly-pro-3em, mqtt: pro-3/+/+}}
  - {id: 4, C: 1, R: 0.25, source: {device: zigbee2mqtt, mqtt: zigbee2mqtt/4}}
  - {id: 5, C: 1, R: 0.25, source: {device: esphome, mqtt: 5/+, fields: [5/a, 5/b, 5/c]}}
  - {id: 6, C: 1, R: 0.25, source: {device: mbmd, mqtt: mbmd/6/Voltage/+}}
  - {id: 7, C: 1, R: 0.25, source: {device: chirpstack, mqtt: application/1/device/7/event/+}}
  - {id: 8, C: 1, R: 0.25, source: {device: the-things-stack, mqtt: v3/lab@ttn/devices/8/+}}
  - {id: 9, C: 1, R: 0.25, source: {device: json, mqtt: bench/9, fields: [u.0, u.1, u.2]}}
  - {id: 10, C: 1, R: 0.25, source: {lora: 10}}
