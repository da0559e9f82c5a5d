FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/intake \
    && /opt/intake/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --no-create-home intake \
    && install -d -o intake -g intake -m 700 /var/lib/intake
COPY --from=build /opt/intake /opt/intake
ENV PATH=/opt/intake/bin:$PATH INTAKE_DATA_DIR=/var/lib/intake INTAKE_HOST=0.0.0.0
USER 10001:10001
WORKDIR /var/lib/intake
EXPOSE 2525 2121 8025 8026
CMD ["intake", "serve"]
