# Jaeger without Docker, on loopback only: go tool jaeger --config jaeger.yaml
# That build has the query API, as in /api/traces/ID, and no UI.
service:
  extensions: [jaeger_storage, jaeger_query]
  pipelines:
    traces:
      receivers: [otlp]
      exporters: [jaeger_storage_exporter]
  telemetry:
    metrics:
      level: none
    logs:
      level: warn

extensions:
  jaeger_storage:
    backends:
      traces:
        memory:
          max_traces: 10000
  jaeger_query:
    storage:
      traces: traces
    http:
      endpoint: 127.0.0.1:${env:JAEGER_QUERY_HTTP_PORT:-16686}
    grpc:
      endpoint: 127.0.0.1:${env:JAEGER_QUERY_GRPC_PORT:-16685}

receivers:
  otlp:
    protocols:
      grpc:
        endpoint: 127.0.0.1:${env:JAEGER_OTLP_GRPC_PORT:-4317}
      http:
        endpoint: 127.0.0.1:${env:JAEGER_OTLP_HTTP_PORT:-4318}

exporters:
  jaeger_storage_exporter:
    trace_storage: traces
