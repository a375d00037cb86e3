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

services:
  setup:
    image: fdinet:checkout-${COMPOSE_PROJECT_NAME:-local}
    build:
      context: .
      args: {FDINET_BASE_IMAGE: '${FDINET_BASE_IMAGE:-python:3.11-slim}'}
    pull_policy: build
    entrypoint: [chmod, '777', /runs]
    user: 0:0
    cap_drop: [ALL]
    cap_add: [FOWNER]
    security_opt: ['no-new-privileges:true']
    read_only: true
    network_mode: none
    volumes: ['./runs:/runs']
  orchestrator:
    <<: *service
    command: [orchestrator, reactor.yaml, '--listen=0.0.0.0:7600', --runs=/runs, --linger=30, '--patience=${FDINET_PATIENCE:-300}']
    volumes: ['./fdinet/examples:/scenario:ro', './runs:/runs']
    entrypoint: [sh, -c, umask 0 && exec fdinet "$$@", fdinet]
    depends_on:
      setup: {condition: service_completed_successfully}
  node-1:
    <<: *service
    command: [node, --id=1, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-2:
    <<: *service
    command: [node, --id=2, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-3:
    <<: *service
    command: [node, --id=3, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-4:
    <<: *service
    command: [node, --id=4, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-5:
    <<: *service
    command: [node, --id=5, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-6:
    <<: *service
    command: [node, --id=6, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-7:
    <<: *service
    command: [node, --id=7, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-8:
    <<: *service
    command: [node, --id=8, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-9:
    <<: *service
    command: [node, --id=9, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-10:
    <<: *service
    command: [node, --id=10, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-11:
    <<: *service
    command: [node, --id=11, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-12:
    <<: *service
    command: [node, --id=12, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-13:
    <<: *service
    command: [node, --id=13, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-14:
    <<: *service
    command: [node, --id=14, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-15:
    <<: *service
    command: [node, --id=15, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-16:
    <<: *service
    command: [node, --id=16, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-17:
    <<: *service
    command: [node, --id=17, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-18:
    <<: *service
    command: [node, --id=18, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-19:
    <<: *service
    command: [node, --id=19, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-20:
    <<: *service
    command: [node, --id=20, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-21:
    <<: *service
    command: [node, --id=21, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-22:
    <<: *service
    command: [node, --id=22, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-23:
    <<: *service
    command: [node, --id=23, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-24:
    <<: *service
    command: [node, --id=24, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-25:
    <<: *service
    command: [node, --id=25, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-26:
    <<: *service
    command: [node, --id=26, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-27:
    <<: *service
    command: [node, --id=27, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-28:
    <<: *service
    command: [node, --id=28, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-29:
    <<: *service
    command: [node, --id=29, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  node-30:
    <<: *service
    command: [node, --id=30, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]
  attacker:
    <<: *service
    command: [attacker, --join=orchestrator, '--listen=0.0.0.0:7600', '--patience=${FDINET_PATIENCE:-300}']
    entrypoint: [sh, -c, exec fdinet "$$@" --advertise="$$(hostname -i)", fdinet]

networks:
  testbed: {internal: true}
