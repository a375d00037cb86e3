# Written by `fdinet compose`, which overwrites changes.
# Start it with `docker-compose up`. Each run adds a folder to runs/.

x-service: &service
  image: fdinet:checkout-${COMPOSE_PROJECT_NAME:-local}
  user: 10001:10001
  read_only: true
  cap_drop: [ALL]
  init: true
  environment: {FDINET_QUIET: '1', RES_OPTIONS: 'timeout:1 attempts:1'}
  networks: [testbed]
  dns: [127.0.0.1]
  stop_grace_period: 30s
  healthcheck:
    test: [CMD, grep, -q, ':1DB0 00000000:0000 0A', /proc/net/tcp]
    interval: 30s
    start_period: 5m
  pull_policy: never
  security_opt: ['no-new-privileges:true']
  depends_on:
    setup: {condition: service_completed_successfully}

services:
  setup:
    image: fdinet:checkout-${COMPOSE_PROJECT_NAME:-local}
    build:
      context: .
      args: {FDINET_BASE_IMAGE: '${FDINET_BASE_IMAGE:-python:3.11-slim}'}
    pull_policy: build
    entrypoint: [python, -B, -m, orchestrator.compose.setup, /runs]
    command: [/keys/orchestrator, '10001:10001', orchestrator, orchestrator, /keys/node-1, '10001:10001', node, '1', /keys/node-2, '10001:10001', node, '2', /keys/node-3, '10001:10001', node, '3', /keys/node-4, '10001:10001', node, '4', /keys/node-5, '10001:10001', node, '5', /keys/node-6, '10001:10001', node, '6', /keys/node-7, '10001:10001', node, '7', /keys/node-8, '10001:10001', node, '8', /keys/node-9, '10001:10001', node, '9', /keys/node-10, '10001:10001', node, '10', /keys/node-11, '10001:10001', node, '11', /keys/node-12, '10001:10001', node, '12', /keys/node-13, '10001:10001', node, '13', /keys/node-14, '10001:10001', node, '14', /keys/node-15, '10001:10001', node, '15', /keys/node-16, '10001:10001', node, '16', /keys/node-17, '10001:10001', node, '17', /keys/node-18, '10001:10001', node, '18', /keys/node-19, '10001:10001', node, '19', /keys/node-20, '10001:10001', node, '20', /keys/node-21, '10001:10001', node, '21', /keys/node-22, '10001:10001', node, '22', /keys/node-23, '10001:10001', node, '23', /keys/node-24, '10001:10001', node, '24', /keys/node-25, '10001:10001', node, '25', /keys/node-26, '10001:10001', node, '26', /keys/node-27, '10001:10001', node, '27', /keys/node-28, '10001:10001', node, '28', /keys/node-29, '10001:10001', node, '29', /keys/node-30, '10001:10001', node, '30', /keys/attacker, '10001:10001', attacker, attacker]
    user: 0:0
    cap_drop: [ALL]
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    security_opt: ['no-new-privileges:true']
    read_only: true
    network_mode: none
    volumes: ['./runs:/runs', 'key-orchestrator:/keys/orchestrator', 'key-node-1:/keys/node-1', 'key-node-2:/keys/node-2', 'key-node-3:/keys/node-3', 'key-node-4:/keys/node-4', 'key-node-5:/keys/node-5', 'key-node-6:/keys/node-6', 'key-node-7:/keys/node-7', 'key-node-8:/keys/node-8', 'key-node-9:/keys/node-9', 'key-node-10:/keys/node-10', 'key-node-11:/keys/node-11', 'key-node-12:/keys/node-12', 'key-node-13:/keys/node-13', 'key-node-14:/keys/node-14', 'key-node-15:/keys/node-15', 'key-node-16:/keys/node-16', 'key-node-17:/keys/node-17', 'key-node-18:/keys/node-18', 'key-node-19:/keys/node-19', 'key-node-20:/keys/node-20', 'key-node-21:/keys/node-21', 'key-node-22:/keys/node-22', 'key-node-23:/keys/node-23', 'key-node-24:/keys/node-24', 'key-node-25:/keys/node-25', 'key-node-26:/keys/node-26', 'key-node-27:/keys/node-27', 'key-node-28:/keys/node-28', 'key-node-29:/keys/node-29', 'key-node-30:/keys/node-30', 'key-attacker:/keys/attacker']
  orchestrator:
    <<: *service
    command: [orchestrator, reactor.yaml, '--listen=0.0.0.0:7600', --runs=/runs, --linger=30, --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}', --page=off]
    volumes: ['./fdinet/examples:/scenario:ro', './runs:/runs', 'key-orchestrator:/run/secrets:ro']
    entrypoint: [sh, -c, umask 0 && exec fdinet "$$@", fdinet]
  node-1:
    <<: *service
    command: [node, --id=1, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-1:/run/secrets:ro']
  node-2:
    <<: *service
    command: [node, --id=2, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-2:/run/secrets:ro']
  node-3:
    <<: *service
    command: [node, --id=3, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-3:/run/secrets:ro']
  node-4:
    <<: *service
    command: [node, --id=4, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-4:/run/secrets:ro']
  node-5:
    <<: *service
    command: [node, --id=5, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-5:/run/secrets:ro']
  node-6:
    <<: *service
    command: [node, --id=6, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-6:/run/secrets:ro']
  node-7:
    <<: *service
    command: [node, --id=7, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-7:/run/secrets:ro']
  node-8:
    <<: *service
    command: [node, --id=8, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-8:/run/secrets:ro']
  node-9:
    <<: *service
    command: [node, --id=9, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-9:/run/secrets:ro']
  node-10:
    <<: *service
    command: [node, --id=10, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-10:/run/secrets:ro']
  node-11:
    <<: *service
    command: [node, --id=11, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-11:/run/secrets:ro']
  node-12:
    <<: *service
    command: [node, --id=12, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-12:/run/secrets:ro']
  node-13:
    <<: *service
    command: [node, --id=13, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-13:/run/secrets:ro']
  node-14:
    <<: *service
    command: [node, --id=14, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-14:/run/secrets:ro']
  node-15:
    <<: *service
    command: [node, --id=15, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-15:/run/secrets:ro']
  node-16:
    <<: *service
    command: [node, --id=16, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-16:/run/secrets:ro']
  node-17:
    <<: *service
    command: [node, --id=17, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-17:/run/secrets:ro']
  node-18:
    <<: *service
    command: [node, --id=18, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-18:/run/secrets:ro']
  node-19:
    <<: *service
    command: [node, --id=19, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-19:/run/secrets:ro']
  node-20:
    <<: *service
    command: [node, --id=20, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-20:/run/secrets:ro']
  node-21:
    <<: *service
    command: [node, --id=21, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-21:/run/secrets:ro']
  node-22:
    <<: *service
    command: [node, --id=22, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-22:/run/secrets:ro']
  node-23:
    <<: *service
    command: [node, --id=23, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-23:/run/secrets:ro']
  node-24:
    <<: *service
    command: [node, --id=24, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-24:/run/secrets:ro']
  node-25:
    <<: *service
    command: [node, --id=25, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-25:/run/secrets:ro']
  node-26:
    <<: *service
    command: [node, --id=26, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-26:/run/secrets:ro']
  node-27:
    <<: *service
    command: [node, --id=27, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-27:/run/secrets:ro']
  node-28:
    <<: *service
    command: [node, --id=28, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-28:/run/secrets:ro']
  node-29:
    <<: *service
    command: [node, --id=29, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-29:/run/secrets:ro']
  node-30:
    <<: *service
    command: [node, --id=30, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-node-30:/run/secrets:ro']
  attacker:
    <<: *service
    command: [attacker, --join=orchestrator, '--listen=0.0.0.0:7600', --keys=/run/secrets, '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, 'exec fdinet "$$@" --advertise="$$(hostname -i | grep -oE ''[0-9]+([.][0-9]+){3}'' | sed ''/^127[.]/d;q'')"', fdinet]
    volumes: ['key-attacker:/run/secrets:ro']

networks:
  testbed: {internal: true}
volumes:
  key-orchestrator: {}
  key-node-1: {}
  key-node-2: {}
  key-node-3: {}
  key-node-4: {}
  key-node-5: {}
  key-node-6: {}
  key-node-7: {}
  key-node-8: {}
  key-node-9: {}
  key-node-10: {}
  key-node-11: {}
  key-node-12: {}
  key-node-13: {}
  key-node-14: {}
  key-node-15: {}
  key-node-16: {}
  key-node-17: {}
  key-node-18: {}
  key-node-19: {}
  key-node-20: {}
  key-node-21: {}
  key-node-22: {}
  key-node-23: {}
  key-node-24: {}
  key-node-25: {}
  key-node-26: {}
  key-node-27: {}
  key-node-28: {}
  key-node-29: {}
  key-node-30: {}
  key-attacker: {}
