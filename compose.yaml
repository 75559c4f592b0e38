# Negawatt on one machine, behind a proxy of yours that speaks HTTPS. See docs/operating/deployment.md.
name: negawatt

x-negawatt: &negawatt
  build: .
  restart: unless-stopped
  # A stopped process finishes its request or job first. Docker would kill it after ten seconds.
  stop_grace_period: 310s
  # Any of the settings in docs/operating/operations.md. What follows under `environment` yields to it.
  env_file: .env
  environment:
    DATABASE_URL: ${DATABASE_URL:-postgres://negawatt:${POSTGRES_PASSWORD}@postgres/negawatt}
    REDIS_URL: ${REDIS_URL:-redis://redis:6379/0}
    NEGAWATT_SECRET_KEY: ${NEGAWATT_SECRET_KEY:?set it in .env, to 50 random characters}
    NEGAWATT_LOG_LEVEL: ${NEGAWATT_LOG_LEVEL:-INFO}
  volumes: ["data:/data"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *negawatt
    command: negawatt migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *negawatt
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 30s

  deadline-worker:
    <<: *negawatt
    command: celery -A config.celery --quiet worker --queues negawatt-deadlines --concurrency 1

  quick-worker:
    <<: *negawatt
    command: celery -A config.celery --quiet worker --queues negawatt --concurrency 2

  large-worker:
    <<: *negawatt
    command: celery -A config.celery --quiet worker --queues negawatt-large --concurrency 2
    stop_grace_period: 30m

  scheduler:
    <<: *negawatt
    command: celery -A config.celery --quiet beat

  postgres:
    image: postgres:15
    restart: unless-stopped
    stop_grace_period: 2m
    shm_size: 512mb
    environment:
      POSTGRES_USER: negawatt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, with letters and digits only}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username negawatt
      interval: 5s

  # It keeps nothing on disk: the database is the record of every job.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: redis-cli ping
      interval: 5s

volumes:
  data:
  postgres:
