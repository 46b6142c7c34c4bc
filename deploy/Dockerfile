# One image for the Prefect server, the Dask scheduler, the workers and the watcher.
# From the repository's root: docker build -f deploy/Dockerfile -t hazebench .
FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY interface /source/interface
COPY flows /source/flows
COPY tasks /source/tasks
COPY storage /source/storage
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[s3]" \
    && rm -r /source \
    && mkdir -m 1777 /state /lab

# Any user may run it, so all that is written at run time lies in /state.
ENV HOME=/state \
    NUMBA_CACHE_DIR=/state/numba \
    PREFECT_HOME=/state/prefect \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/state/ui \
    HAZEBENCH_MODELS=/lab/models \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    DO_NOT_TRACK=1
USER 1000:1000
WORKDIR /lab
CMD ["hazebench", "--help"]
