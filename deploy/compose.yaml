# Three replicas behind Envoy on 127.0.0.1:50051. Put a token in deploy/tokens first, readable by
# user 10001.
services:
  dmin:
    image: polar-dmin:0.1.0
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    deploy:
      replicas: 3
    environment:
      DMIN_TOKEN_FILE: /run/secrets/tokens
      DMIN_DRAIN_DELAY: "3"
    secrets: [tokens]
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped
  envoy:
    image: envoyproxy/envoy:v1.36-latest
    volumes: ["./envoy.yaml:/etc/envoy/envoy.yaml:ro"]
    ports: ["127.0.0.1:50051:50051"]
    depends_on: [dmin]
    restart: unless-stopped
secrets:
  tokens:
    file: ./tokens
