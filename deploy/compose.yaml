# LAB=/path/to/lab LAB_USER=$(id -u):$(id -g) docker compose -f deploy/compose.yaml up --build
# Only the Prefect interface is published, and only on loopback.
name: hazebench

x-service: &service
  image: hazebench
  pull_policy: never
  init: true
  restart: unless-stopped
  user: ${LAB_USER:-1000:1000}

x-lab: &lab
  - ${LAB:?Set LAB to the folder that holds benchmark.toml}:/lab

services:
  prefect:
    <<: *service
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
    ports: ["127.0.0.1:4200:4200"]
    volumes: ["state:/state"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:4200/api/health")
      interval: 5s
      start_period: 2m

  scheduler:
    <<: *service
    command:
      [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard,
       --dashboard-address, "127.0.0.1:0"]
    depends_on: [prefect]

  worker:
    <<: *service
    command:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 4GB, --no-dashboard,
       --dashboard-address, "127.0.0.1:0"]
    volumes: *lab
    depends_on: [scheduler]
    deploy:
      replicas: ${WORKERS:-2}

  watcher:
    <<: *service
    command: [hazebench, watch, /lab/benchmark.toml, --every, 10m]
    environment:
      PREFECT_API_URL: http://prefect:4200/api
    volumes: *lab
    depends_on:
      prefect: {condition: service_healthy}
      scheduler: {condition: service_started}

volumes:
  state:
