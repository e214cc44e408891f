# Copy to /etc/grafana/provisioning/datasources/, unless Grafana already knows the Prometheus that scrapes bottleneckd.
apiVersion: 1
datasources:
  - name: Prometheus for bottleneckd
    uid: bottleneckd-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      timeInterval: 15s # the scrape interval
