# An Alertmanager configuration for bottleneckd's alerts: one notification for each incident, about its root.
route:
  receiver: operators
  group_by: [alertname, instance, incident]
  group_wait: 30s # time for a root to catch up with a consequence that was confirmed before it
  group_interval: 5m
  repeat_interval: 4h

receivers:
  - name: operators
    webhook_configs:
      - url: http://127.0.0.1:5001/ # put your own receiver here
        send_resolved: false # an event expires after ten minutes, which does not mean that the shift is undone

inhibit_rules:
  # A root silences its consequences.
  - source_matchers: ['alertname =~ "Bottleneck.+"', 'root = "true"']
    target_matchers: ['alertname =~ "Bottleneck.+"', 'root = "false"']
    equal: [instance, incident]

  # A link that flaps is told once, and not at each shift.
  - source_matchers: ['alertname = "BottleneckFlapping"']
    target_matchers: ['alertname = "BottleneckLevelShift"']
    equal: [instance, link]

  # What the daemon drops also looks lost to each exporter.
  - source_matchers: ['alertname = "BottleneckDrops"']
    target_matchers: ['alertname = "BottleneckExportLoss"']
    equal: [instance]

  # While the report is stale, all that the daemon says is.
  - source_matchers: ['alertname = "BottleneckReportStale"']
    target_matchers: ['alertname =~ "Bottleneck.+"', 'alertname !~ "Bottleneck(ReportStale|DaemonDown)"']
    equal: [instance]
