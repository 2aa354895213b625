FROM python:3.11-slim AS build
RUN python -m venv /opt/centralive
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY api_schemas api_schemas
COPY centralive centralive
COPY engine engine
COPY service service
RUN /opt/centralive/bin/pip install --no-cache-dir -c constraints.txt '.[cluster,kafka]'

FROM python:3.11-slim
COPY --from=build /opt/centralive /opt/centralive
# Machine code is cached by processor model. The folder stays writable, so that on another model
# than the builder's a container compiles once and keeps the result. Where it is not writable, the
# kernels are copied to /tmp. Platforms that choose a user id put that user into group 0.
ENV PATH=/opt/centralive/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/centralive \
    CENTRALIVE_DATA_DIR=/data \
    CENTRALIVE_HOST=0.0.0.0 \
    CENTRALIVE_PORT=8000
RUN useradd --uid 10001 --no-create-home centralive \
    && install -d -o centralive -g 0 -m 775 /data /var/cache/centralive
USER 10001
RUN ["python", "-c", "from engine.warm_up import warm_up; warm_up()"]
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=2m \
    CMD ["python", "-c", "import httpx, os; httpx.get(f'http://127.0.0.1:{os.environ[\"CENTRALIVE_PORT\"]}/readyz', trust_env=False).raise_for_status()"]
ENTRYPOINT ["centralive"]
CMD ["serve"]
