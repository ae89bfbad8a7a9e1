# docs/deployment.md explains this file. The three secrets have no default: put them in .env.
# Any other setting may go there too. One that is left empty takes its default.
x-perfectq: &perfectq
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s

x-settings: &settings
  PERFECTQ_DATABASE_URL: postgresql://perfectq:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/perfectq
  PERFECTQ_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  PERFECTQ_LEASE_SECONDS: ${PERFECTQ_LEASE_SECONDS:-}
  PERFECTQ_MAX_ATTEMPTS: ${PERFECTQ_MAX_ATTEMPTS:-}
  PERFECTQ_LOG_LEVEL: ${PERFECTQ_LOG_LEVEL:-}

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: perfectq
      POSTGRES_DB: perfectq
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, perfectq]
      interval: 5s
      retries: 12

  # It saves nothing: the reconciler rebuilds its queue from the database.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      retries: 12

  migrate:
    <<: *perfectq
    restart: "no"
    command: [perfectq, migrate]
    environment: *settings
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *perfectq
    command: [perfectq, serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    environment:
      <<: *settings
      PERFECTQ_API_KEYS: ${PERFECTQ_API_KEYS:?set it in .env}
      PERFECTQ_ALLOWED_HOSTS: ${PERFECTQ_ALLOWED_HOSTS:-}
      PERFECTQ_ROOT_PATH: ${PERFECTQ_ROOT_PATH:-}
      PERFECTQ_RETENTION_DAYS: ${PERFECTQ_RETENTION_DAYS:-}
      PERFECTQ_MAX_BODY_BYTES: ${PERFECTQ_MAX_BODY_BYTES:-}
      PERFECTQ_MAX_NESTING: ${PERFECTQ_MAX_NESTING:-}
      PERFECTQ_MAX_SERVERS: ${PERFECTQ_MAX_SERVERS:-}
      PERFECTQ_MAX_EDGES: ${PERFECTQ_MAX_EDGES:-}
      PERFECTQ_MAX_ROWS: ${PERFECTQ_MAX_ROWS:-}
      PERFECTQ_MAX_FIGURES: ${PERFECTQ_MAX_FIGURES:-}
      PERFECTQ_MAX_CPU_HOURS: ${PERFECTQ_MAX_CPU_HOURS:-}
      PERFECTQ_MAX_ACTIVE_JOBS: ${PERFECTQ_MAX_ACTIVE_JOBS:-}
      PERFECTQ_MAX_SUBMISSIONS_PER_MINUTE: ${PERFECTQ_MAX_SUBMISSIONS_PER_MINUTE:-}
    ports:
      - "127.0.0.1:8000:8000"
    depends_on: *after-migration
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
      interval: 10s
      start_period: 30s

  # One core each, so `--scale worker=N` uses N cores.
  worker:
    <<: *perfectq
    command: [perfectq, worker, --concurrency, "1"]
    environment: *settings
    volumes:
      - kernels:/var/cache/perfectq
    depends_on: *after-migration
    healthcheck:
      test: [CMD, perfectq, worker, --check]
      interval: 60s
      timeout: 20s
      start_period: 120s

volumes:
  database:
  kernels:
