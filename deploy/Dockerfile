# Build from the project's root: docker build -f deploy/Dockerfile -t retakt:local .
FROM python:3.11-slim AS build
COPY README.md pyproject.toml requirements.lock /source/
COPY src /source/src
COPY services /source/services
RUN python -m venv /opt/retakt \
 && /opt/retakt/bin/pip install --no-cache-dir --constraint /source/requirements.lock /source

FROM python:3.11-slim
COPY --from=build /opt/retakt /opt/retakt
# Kernels compiled for the builder's own processor would be compiled again on any other.
ENV PATH=/opt/retakt/bin:$PATH NUMBA_CACHE_DIR=/opt/kernels NUMBA_CPU_NAME=generic RETAKT_DATA=/data
RUN python -c "import retakt; retakt.warm_up()" \
 && chmod -R a+rX /opt/kernels \
 && useradd --uid 10001 --no-create-home retakt \
 && install -d -o retakt /data
USER 10001
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["retakt"]
CMD ["--help"]
