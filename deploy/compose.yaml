# Three replicas behind Envoy on 127.0.0.1:50051. Put a token in deploy/tokens first, readable by
# user 10001.
services:
  dmin:
    image: ${DMIN_IMAGE:-polar-dmin:0.3.0}
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      # Each comes from the variable of its name, if that is set.
      args: [RUST_IMAGE, RUNTIME_IMAGE]
    deploy:
      replicas: 3
    environment:
      DMIN_TOKEN_FILE: /run/secrets/tokens
      # Long enough for Envoy's health checks to notice.
      DMIN_DRAIN_DELAY: ${DMIN_DRAIN_DELAY:-3}
      DMIN_DRAIN: ${DMIN_DRAIN:-25}
    secrets: [tokens]
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped
  envoy:
    image: ${ENVOY_IMAGE:-envoyproxy/envoy:v1.36-latest}
    volumes: ["./envoy.yaml:/etc/envoy/envoy.yaml:ro"]
    ports: ["127.0.0.1:${DMIN_PORT:-50051}:50051"]
    depends_on: [dmin]
    restart: unless-stopped
secrets:
  tokens:
    file: ${DMIN_TOKENS:-./tokens}
