# CENTRALIVE_WRITE_TOKEN=$(openssl rand -hex 24) docker compose up --build
# With Dask, also: CENTRALIVE_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up
# With Kafka, name the brokers and the topic in .env, and add: --profile kafka
x-centralive: &centralive
  build:
    context: .
    dockerfile: docker/Dockerfile
  # Any other setting goes into a file called .env beside this one.
  env_file:
    - path: .env
      required: false
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    redis:
      condition: service_healthy

x-dask: &dask
  <<: *centralive
  profiles: [cluster]
  entrypoint: [dask]
  depends_on: {}
  healthcheck:
    disable: true

x-settings: &settings
  CENTRALIVE_REDIS_URL: ${CENTRALIVE_REDIS_URL:-redis://redis:6379}
  CENTRALIVE_WEBHOOK_NETWORKS: ${CENTRALIVE_WEBHOOK_NETWORKS:-}

services:
  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "", --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 2s
      start_period: 5m

  engine:
    <<: *centralive
    command: [engine]
    environment:
      <<: *settings
      CENTRALIVE_SCHEDULER: ${CENTRALIVE_SCHEDULER:-}
    volumes:
      - kernels:/var/cache/centralive
    # An engine has no port. The API's health check fails while none is alive.
    healthcheck:
      disable: true

  api:
    <<: *centralive
    command: [api]
    environment:
      <<: *settings
      # The address inside the container is fixed. CENTRALIVE_PORT in .env is the published port.
      CENTRALIVE_HOST: 0.0.0.0
      CENTRALIVE_PORT: "8000"
      CENTRALIVE_WRITE_TOKEN: ${CENTRALIVE_WRITE_TOKEN:?Set CENTRALIVE_WRITE_TOKEN to a long random string}
      CENTRALIVE_READ_TOKEN: ${CENTRALIVE_READ_TOKEN:-}
      CENTRALIVE_READ_TOKEN_ANALYSES: ${CENTRALIVE_READ_TOKEN_ANALYSES:-}
    ports:
      - 127.0.0.1:${CENTRALIVE_PORT:-8000}:8000

  # It reads from brokers of your own. CENTRALIVE_KAFKA_BROKERS and CENTRALIVE_KAFKA_TOPIC name them.
  kafka-consumer:
    <<: *centralive
    profiles: [kafka]
    command: [kafka]
    environment: *settings
    healthcheck:
      disable: true

  # Whoever reaches Dask can run code on it, so none of its ports is published.
  scheduler:
    <<: *dask
    command: [scheduler, --host, scheduler, --port, "8786", --no-dashboard]
    environment:
      # How long a worker may be silent before its tasks go elsewhere. Dask waits five minutes.
      DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL: 60s

  worker:
    <<: *dask
    command: [worker, tcp://scheduler:8786, --no-dashboard]
    deploy:
      replicas: 2
    volumes:
      - kernels:/var/cache/centralive

volumes:
  redis:
  kernels:
