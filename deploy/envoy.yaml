# Spreads requests over every address that the name `dmin` has.
static_resources:
  listeners:
    - name: grpc
      address:
        socket_address: { address: 0.0.0.0, port_value: 50051 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: dmin
                codec_type: HTTP2
                # Most streams carry progress, but Count, Batch and a paused reader may be silent.
                stream_idle_timeout: 86400s
                # A window is what Envoy buffers for a stream whose reader is slow.
                http2_protocol_options:
                  initial_stream_window_size: 4194304
                  initial_connection_window_size: 16777216
                route_config:
                  virtual_hosts:
                    - name: dmin
                      domains: ["*"]
                      routes:
                        - match: { prefix: / }
                          route:
                            cluster: dmin
                            # The default cuts every stream after 15 s.
                            timeout: 0s
                            retry_policy:
                              retry_on: connect-failure,refused-stream
                              num_retries: 2
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: dmin
      type: STRICT_DNS
      dns_lookup_family: V4_ONLY
      dns_refresh_rate: 1s
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options:
              # Each paused listing holds a stream's window, so the connection's is more than that
              # of all its streams. Envoy opens a further connection for further streams.
              initial_stream_window_size: 4194304
              initial_connection_window_size: 1073741824
              max_concurrent_streams: 128
              # Envoy answers a client's pings itself, so only its own can show a silent replica.
              connection_keepalive: { interval: 5s, timeout: 10s }
      # The defaults allow 1,024 calls and 3 retries to all replicas together. Each replica has a
      # limit of its own, and tells its callers when to come back.
      circuit_breakers:
        thresholds:
          - max_connections: 1000000
            max_pending_requests: 1000000
            max_requests: 1000000
            max_retries: 1000000
      health_checks:
        - grpc_health_check: {}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 2s
          healthy_threshold: 1
          unhealthy_threshold: 2
      load_assignment:
        cluster_name: dmin
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: dmin, port_value: 50051 }
