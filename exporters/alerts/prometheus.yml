# A whole Prometheus configuration for one bottleneckd on the same host. Use it as it is, or merge it into yours.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml # relative to this file

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: bottleneckd # BottleneckDaemonDown knows the job by this name
    static_configs:
      - targets: ["127.0.0.1:9843"]
    # For a daemon with TLS and a token:
    # scheme: https
    # authorization: {credentials_file: /etc/prometheus/bottleneckd.token}
