# The one image of all fdinet services. Keep it within what Docker's legacy builder reads.
ARG FDINET_BASE_IMAGE=python:3.11-slim
FROM ${FDINET_BASE_IMAGE}

COPY requirements.lock /opt/fdinet/
RUN python3 -m venv /opt/venv \
 && /opt/venv/bin/pip install --quiet --disable-pip-version-check --no-cache-dir \
      --require-hashes --only-binary :all: -r /opt/fdinet/requirements.lock

# fdinet is installed by hand: pip would fetch a build tool that the lock file does not pin.
RUN printf '#!/opt/venv/bin/python\nfrom orchestrator.cli import main\nmain()\n' > /opt/venv/bin/fdinet \
 && chmod 755 /opt/venv/bin/fdinet && mkdir /scenario && chown -R 10001:10001 /opt/fdinet
# Dozens of services with a thread pool each would only get in each other's way.
ENV PATH=/opt/venv/bin:$PATH PYTHONPATH=/opt/fdinet PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MALLOC_ARENA_MAX=1
USER 10001:10001
WORKDIR /scenario
ENTRYPOINT ["fdinet"]

# A change to the source repeats only these steps. .dockerignore says what is copied.
COPY --chown=10001:10001 . /opt/fdinet
RUN cd /opt/fdinet && mkdir fdinet.dist-info \
 && sed -n 's/^version = "\(.*\)"/Name: fdinet\nVersion: \1/p' pyproject.toml > fdinet.dist-info/METADATA \
 && python -m compileall -q . && chmod -R a+rX .
