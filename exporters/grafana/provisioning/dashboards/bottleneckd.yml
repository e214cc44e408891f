# Copy to /etc/grafana/provisioning/dashboards/. Grafana then loads the dashboards, and follows their upgrades.
apiVersion: 1
providers:
  - name: bottleneckd
    folder: Bottlenecks
    type: file
    options:
      path: /usr/share/bottleneckd/grafana/dashboards
