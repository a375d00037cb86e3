# Written by `fdinet compose`, which overwrites changes.
# Start it with `docker-compose up`. Each run adds a folder to runs/.

x-service: &service
  image: fdinet:checkout-${COMPOSE_PROJECT_NAME:-local}
  user: 10001:10001
  read_only: true
  cap_drop: [ALL]
  init: true
  environment: {FDINET_QUIET: '1'}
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
    command: [node, --id=1, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-1, '--patience=${FDINET_PATIENCE:-300}']
  node-2:
    <<: *service
    command: [node, --id=2, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-2, '--patience=${FDINET_PATIENCE:-300}']
  node-3:
    <<: *service
    command: [node, --id=3, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-3, '--patience=${FDINET_PATIENCE:-300}']
  node-4:
    <<: *service
    command: [node, --id=4, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-4, '--patience=${FDINET_PATIENCE:-300}']
  node-5:
    <<: *service
    command: [node, --id=5, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-5, '--patience=${FDINET_PATIENCE:-300}']
  node-6:
    <<: *service
    command: [node, --id=6, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-6, '--patience=${FDINET_PATIENCE:-300}']
  node-7:
    <<: *service
    command: [node, --id=7, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-7, '--patience=${FDINET_PATIENCE:-300}']
  node-8:
    <<: *service
    command: [node, --id=8, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-8, '--patience=${FDINET_PATIENCE:-300}']
  node-9:
    <<: *service
    command: [node, --id=9, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-9, '--patience=${FDINET_PATIENCE:-300}']
  node-10:
    <<: *service
    command: [node, --id=10, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-10, '--patience=${FDINET_PATIENCE:-300}']
  node-11:
    <<: *service
    command: [node, --id=11, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-11, '--patience=${FDINET_PATIENCE:-300}']
  node-12:
    <<: *service
    command: [node, --id=12, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-12, '--patience=${FDINET_PATIENCE:-300}']
  node-13:
    <<: *service
    command: [node, --id=13, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-13, '--patience=${FDINET_PATIENCE:-300}']
  node-14:
    <<: *service
    command: [node, --id=14, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-14, '--patience=${FDINET_PATIENCE:-300}']
  node-15:
    <<: *service
    command: [node, --id=15, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-15, '--patience=${FDINET_PATIENCE:-300}']
  node-16:
    <<: *service
    command: [node, --id=16, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-16, '--patience=${FDINET_PATIENCE:-300}']
  node-17:
    <<: *service
    command: [node, --id=17, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-17, '--patience=${FDINET_PATIENCE:-300}']
  node-18:
    <<: *service
    command: [node, --id=18, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-18, '--patience=${FDINET_PATIENCE:-300}']
  node-19:
    <<: *service
    command: [node, --id=19, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-19, '--patience=${FDINET_PATIENCE:-300}']
  node-20:
    <<: *service
    command: [node, --id=20, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-20, '--patience=${FDINET_PATIENCE:-300}']
  node-21:
    <<: *service
    command: [node, --id=21, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-21, '--patience=${FDINET_PATIENCE:-300}']
  node-22:
    <<: *service
    command: [node, --id=22, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-22, '--patience=${FDINET_PATIENCE:-300}']
  node-23:
    <<: *service
    command: [node, --id=23, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-23, '--patience=${FDINET_PATIENCE:-300}']
  node-24:
    <<: *service
    command: [node, --id=24, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-24, '--patience=${FDINET_PATIENCE:-300}']
  node-25:
    <<: *service
    command: [node, --id=25, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-25, '--patience=${FDINET_PATIENCE:-300}']
  node-26:
    <<: *service
    command: [node, --id=26, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-26, '--patience=${FDINET_PATIENCE:-300}']
  node-27:
    <<: *service
    command: [node, --id=27, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-27, '--patience=${FDINET_PATIENCE:-300}']
  node-28:
    <<: *service
    command: [node, --id=28, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-28, '--patience=${FDINET_PATIENCE:-300}']
  node-29:
    <<: *service
    command: [node, --id=29, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-29, '--patience=${FDINET_PATIENCE:-300}']
  node-30:
    <<: *service
    command: [node, --id=30, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=node-30, '--patience=${FDINET_PATIENCE:-300}']
  attacker:
    <<: *service
    command: [attacker, --join=orchestrator, '--listen=0.0.0.0:7600', --advertise=attacker, '--patience=${FDINET_PATIENCE:-300}']

networks:
  testbed: {internal: true}
