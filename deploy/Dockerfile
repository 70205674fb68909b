# Build from the root of the repository: docker build -f deploy/Dockerfile -t polar-dmin:0.3.0 .
ARG RUST_IMAGE=rust:1-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${RUST_IMAGE} AS build
WORKDIR /source
# .dockerignore lets through only what the build needs.
COPY . .
ARG PROFILE=dist
RUN CARGO_INCREMENTAL=0 cargo install --locked --profile "$PROFILE" --path . --root /built && rm -rf target

FROM ${RUNTIME_IMAGE}
# For `--server https://…`.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
COPY --from=build /built/bin/dmin /usr/local/bin/dmin
USER 10001:10001
# Beyond loopback the server starts only with tokens, client certificates or an explicit flag.
ENV DMIN_LISTEN=0.0.0.0:50051 DMIN_METRICS_LISTEN=0.0.0.0:9090
EXPOSE 50051 9090
ENTRYPOINT ["dmin"]
CMD ["serve"]
