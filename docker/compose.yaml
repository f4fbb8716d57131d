# PostgreSQL, the API and any number of workers. docs/reference/containers.md has the steps.
name: minthint

x-minthint: &minthint
  image: minthint:${MINTHINT_VARIANT:-standard}
  build:
    context: ..
    dockerfile: docker/Dockerfile
    target: ${MINTHINT_VARIANT:-standard}
  environment:
    MINTHINT_DATABASE_URL: postgres://minthint@database/minthint
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD, as docs/reference/containers.md shows}
  depends_on:
    database:
      condition: service_healthy
  cap_drop: [ALL]
  read_only: true
  restart: unless-stopped
  stop_grace_period: 20s
  # Uploads pass through here. The KLEE image keeps KLEE in /tmp, so that must stay uncovered.
  volumes:
    - /var/tmp

services:
  database:
    image: docker.io/library/postgres:17
    environment:
      POSTGRES_USER: minthint
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD, as docs/reference/containers.md shows}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=minthint]
      interval: 2s
      retries: 30
    networks: [private]
    restart: unless-stopped
    volumes:
      - database:/var/lib/postgresql/data

  # It runs no job, so it keeps the engine's default confinement.
  api:
    <<: *minthint
    command: [serve, --workers, "0", --max-storage-mb, "${MINTHINT_MAX_STORAGE_MB:-10240}"]
    networks: [private, public]
    ports:
      - ${MINTHINT_PUBLISH:-127.0.0.1:8080}:8080
    security_opt:
      - no-new-privileges:true

  worker:
    <<: *minthint
    command: [worker, --workers, "1", --metrics-listen, "0.0.0.0:9090"]
    networks: [private]
    # Above one job's 4 GiB, so that the watchdog acts first.
    mem_limit: 6g
    pids_limit: 2048
    # What bubblewrap needs: user namespaces, mounts within them, and a fresh /proc.
    security_opt:
      - no-new-privileges:true
      - seccomp=./seccomp.json
      - apparmor=unconfined
      - systempaths=unconfined

networks:
  private:
    internal: true
  public: {}

volumes:
  database: {}
