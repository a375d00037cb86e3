# The keys for the embedded broker and a packet forwarder. The live run replaces both ports.
clock: {mode: realtime, period: 0.1, timeout: 60}
mqtt: {port: 1883}
gateway: {udp: "127.0.0.1:1700"}
stand_ins: true
plant: {states: [Va, Vb, Vc], unit: V, A: 1, Q: 0.01, x0: 230}
network: {edges: [[hall, radio], [radio, model], [model, hall]]}
sensors:
  - {id: hall, C: 1, R: 0.25, source: {device: tasmota, mqtt: tele/hall/SENSOR}}
  - {id: radio, C: 1, R: 0.25, source: {lora: 7}}
  - {id: model, C: 1, R: 0.25}
defense: largest
attacks:
  - {kind: bias, links: ["model->hall"], value: [80, 0, 0]}
