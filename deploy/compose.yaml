# export CEDANT_TOKEN=$(openssl rand -hex 24)
# docker compose -f deploy/compose.yaml up --scale worker=8
#
# docs/operating.md lists the other settings.

x-service: &service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    args:
      BUILD_IMAGE: ${CEDANT_BUILD_IMAGE:-golang:1.26}
      RUNTIME_IMAGE: ${CEDANT_RUNTIME_IMAGE:-scratch}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-client: &client
  environment: &login
    CEDANT_NATS: nats://nats:4222
    CEDANT_TOKEN: ${CEDANT_TOKEN:?set CEDANT_TOKEN to a long random text of letters and digits}
  depends_on: [nats]

x-check: &check
  interval: 5s
  timeout: 6s
  retries: 3
  start_period: 30s

services:
  nats:
    <<: *service
    command: [nats-server, --config, /etc/nats.conf]
    environment:
      # The inner quotes keep NATS from reading a token that starts with digits as a number.
      NATS_TOKEN: "'${CEDANT_TOKEN:?set CEDANT_TOKEN to a long random text of letters and digits}'"
    ports: ["${CEDANT_BIND:-127.0.0.1}:${CEDANT_NATS_PORT:-4222}:4222"]
    volumes: ["store:/store"]
    healthcheck:
      <<: *check
      test: [CMD, coordinator, health, "http://127.0.0.1:8222/healthz"]

  coordinator:
    <<: [*service, *client]
    environment:
      <<: *login
      CEDANT_NOTIFY: ${CEDANT_NOTIFY:-}
    command: [coordinator, serve, --http, "0.0.0.0:8080", "--keep=${CEDANT_KEEP:-}", "--api=${CEDANT_API:-false}"]
    ports: ["${CEDANT_BIND:-127.0.0.1}:${CEDANT_HTTP_PORT:-8080}:8080"]
    healthcheck:
      <<: *check
      test: [CMD, coordinator, health, "http://127.0.0.1:8080/healthz"]

  worker:
    <<: [*service, *client]
    # One core each, so that --scale counts cores. A worker takes a slot for each core of its limit.
    cpus: ${CEDANT_WORKER_CPUS:-1}
    command: [worker, --http, "127.0.0.1:8080"]
    healthcheck:
      <<: *check
      test: [CMD, coordinator, health, "http://127.0.0.1:8080/healthz"]

volumes:
  store:
