# PostgreSQL and one container for each role. Settings go in .env: see .env.example and docs/deployment.md.

x-settings: &settings
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  INTAKE_DATA_DIR: ${INTAKE_DATA_DIR:-/var/lib/intake}
  INTAKE_DATABASE_URL: ${INTAKE_DATABASE_URL:-postgresql://intake@db/intake}
  INTAKE_HOST: ${INTAKE_HOST:-0.0.0.0}
  INTAKE_SMTP_PORT: ${INTAKE_SMTP_PORT:-2525}
  INTAKE_FTP_PORT: ${INTAKE_FTP_PORT:-2121}
  INTAKE_WEB_PORT: ${INTAKE_WEB_PORT:-8025}
  INTAKE_WEB_HOST: ${INTAKE_WEB_HOST:-}
  INTAKE_WEB_PROXY: ${INTAKE_WEB_PROXY:-}
  INTAKE_PORTAL_PORT: ${INTAKE_PORTAL_PORT:-}
  INTAKE_PORTAL_URL: ${INTAKE_PORTAL_URL:-}
  INTAKE_PORTAL_HOST: ${INTAKE_PORTAL_HOST:-}
  INTAKE_FTP_PASSIVE_PORTS: ${INTAKE_FTP_PASSIVE_PORTS:-30000-30099}
  INTAKE_FTP_PUBLIC_ADDRESS: ${INTAKE_FTP_PUBLIC_ADDRESS:-}
  INTAKE_ADDRESS: ${INTAKE_ADDRESS:-}
  INTAKE_CHECK_ADDRESS: ${INTAKE_CHECK_ADDRESS:-}
  INTAKE_OPERATOR_ADDRESS: ${INTAKE_OPERATOR_ADDRESS:-}
  INTAKE_RELAY_URL: ${INTAKE_RELAY_URL:-}
  INTAKE_RELAY_CA_FILE: ${INTAKE_RELAY_CA_FILE:-}
  INTAKE_TEMPLATES_DIR: ${INTAKE_TEMPLATES_DIR:-}
  INTAKE_TRUSTED_NETWORKS: ${INTAKE_TRUSTED_NETWORKS:-}
  INTAKE_GATEWAY_NETWORKS: ${INTAKE_GATEWAY_NETWORKS:-}
  INTAKE_GATEWAY_NAME: ${INTAKE_GATEWAY_NAME:-}
  INTAKE_DNS_SERVER: ${INTAKE_DNS_SERVER:-}
  INTAKE_PLAIN_LOGIN_NETWORKS: ${INTAKE_PLAIN_LOGIN_NETWORKS:-}
  INTAKE_SECOND_FACTOR: ${INTAKE_SECOND_FACTOR:-}
  INTAKE_NEAR_KM: ${INTAKE_NEAR_KM:-}
  INTAKE_STRICT: ${INTAKE_STRICT:-}
  INTAKE_SYMBOLS_FILE: ${INTAKE_SYMBOLS_FILE:-}
  INTAKE_AREAS_FILE: ${INTAKE_AREAS_FILE:-}
  INTAKE_MAX_BYTES: ${INTAKE_MAX_BYTES:-}
  INTAKE_HELD_BYTES: ${INTAKE_HELD_BYTES:-}
  INTAKE_MAX_CONNECTIONS: ${INTAKE_MAX_CONNECTIONS:-}
  INTAKE_MAX_CONNECTIONS_PER_ADDRESS: ${INTAKE_MAX_CONNECTIONS_PER_ADDRESS:-}
  INTAKE_IDLE_SECONDS: ${INTAKE_IDLE_SECONDS:-}
  INTAKE_LOG_FORMAT: ${INTAKE_LOG_FORMAT:-json}

x-tls: &tls
  INTAKE_TLS_CERT: ${INTAKE_TLS_CERT:-}
  INTAKE_TLS_KEY: ${INTAKE_TLS_KEY:-}

x-local: &local ./local:/etc/intake/local:ro # your own templates and tables

# Every container has the same data folder. Without a relay, a command writes its replies there, as the mailer does.
x-data: &data maildir:/var/lib/intake

x-logging: &logging
  driver: json-file
  options:
    max-size: 20m
    max-file: "10"

x-health: &health
  interval: 30s
  timeout: 15s
  start_period: 20s

x-role: &role
  build: .
  restart: unless-stopped
  stop_grace_period: 2m # to finish the file in hand
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: *logging
  environment: *settings
  volumes:
    - *local
    - *data
  depends_on:
    db:
      condition: service_healthy
  healthcheck:
    <<: *health
    test: [CMD, intake, status] # a role that dies takes its process with it

services:
  db:
    image: postgres:15
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: intake
      POSTGRES_DB: intake
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
      - ./deploy/postgres-roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=intake]
      interval: 5s
      retries: 12

  smtp:
    <<: *role
    command: [intake, serve, smtp]
    environment:
      <<: [*settings, *tls]
    ports:
      - "${SMTP_PORT:-25}:${INTAKE_SMTP_PORT:-2525}"
    volumes:
      - *local
      - *data
      - ./tls:/etc/intake/tls:ro
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import os, smtplib; smtplib.SMTP('127.0.0.1', int(os.getenv('INTAKE_SMTP_PORT', 2525)), 'health').quit()

  ftp:
    <<: *role
    command: [intake, serve, ftp]
    environment:
      <<: [*settings, *tls]
      INTAKE_MAX_CONNECTIONS: ${INTAKE_MAX_CONNECTIONS:-100} # a passive port for each
    ports:
      - "${FTP_PORT:-21}:${INTAKE_FTP_PORT:-2121}"
      - "${INTAKE_FTP_PASSIVE_PORTS:-30000-30099}:${INTAKE_FTP_PASSIVE_PORTS:-30000-30099}"
    volumes:
      - *local
      - *data
      - ./tls:/etc/intake/tls:ro
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import ftplib, os; ftplib.FTP().connect('127.0.0.1', int(os.getenv('INTAKE_FTP_PORT', 2121)))

  worker:
    <<: *role
    command: [intake, serve, worker]
    deploy:
      replicas: ${WORKERS:-2}

  mailer:
    <<: *role
    command: [intake, serve, mailer]

  web:
    <<: *role
    command: [intake, serve, web]
    ports:
      - "127.0.0.1:8025:${INTAKE_WEB_PORT:-8025}"
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import os, urllib.request as r; r.urlopen(f"http://127.0.0.1:{os.getenv('INTAKE_WEB_PORT', 8025)}/healthz")

  portal:
    <<: *role
    profiles: [portal] # off until .env turns it on
    command: [intake, serve, portal]
    ports:
      - "127.0.0.1:${INTAKE_PORTAL_PORT:-8026}:${INTAKE_PORTAL_PORT:-8026}" # plain HTTP, for your HTTPS proxy
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import os, urllib.request as r; r.urlopen(f"http://127.0.0.1:{os.environ['INTAKE_PORTAL_PORT']}/login")

volumes:
  database:
  maildir:
