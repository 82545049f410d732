# Any base with python3 (3.11 or newer) and its venv module will do.
ARG BASE=python:3.11-slim-bookworm

# hadolint ignore=DL3006
FROM ${BASE} AS build
# For a build without a package index: mount a folder of wheels and set these two.
ARG PIP_NO_INDEX=0
ARG PIP_FIND_LINKS=""
WORKDIR /source
COPY pyproject.toml constraints.txt polar_excitons.py ./
COPY assets assets
COPY docs docs
COPY physics physics
COPY app app
# The root may be read-only later, so the bytecode that pip compiles has to stay.
RUN python3 -m venv /opt/venv \
    && PIP_CONSTRAINT=/source/constraints.txt /opt/venv/bin/pip install --no-cache-dir . \
    && /opt/venv/bin/pip uninstall --yes pip setuptools \
    && find /opt/venv -type d -name tests -prune -exec rm -r {} + \
    && find /opt/venv -type f \( -name '*.js.map' -o -name '*.d.ts' -o -name '*.whl' \) -delete

# hadolint ignore=DL3006
FROM ${BASE}
COPY --from=build /opt/venv /opt/venv
# Matplotlib insists on a folder it can write to, and /dev/shm is one even under --read-only.
ENV PATH=/opt/venv/bin:$PATH \
    POLAR_EXCITONS_ADDRESS=0.0.0.0 \
    HOME=/dev/shm \
    TMPDIR=/dev/shm \
    PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-m", "app.serving.probe"]
ENTRYPOINT ["polar-excitons"]
CMD ["serve", "--no-browser"]
