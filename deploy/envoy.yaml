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
                http2_protocol_options: &windows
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
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options: *windows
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
