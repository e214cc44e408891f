# Prometheus alert rules for bottleneckd. Each `runbook` names a section of docs/alerts.md.
groups:
  - name: bottleneckd
    rules:
      # Thresholds. Change them here: the alerts below read them.

      # Level shifts of one link in 15 minutes from which it is flapping. A rush and its end are two.
      - record: bottleneck:threshold:flapping_shifts
        expr: vector(5)
      # A group is starved if its mean flow gets less than this many bits per second...
      - record: bottleneck:threshold:starved_bits_per_second
        expr: vector(1e6)
      # ...while at least this share of its traffic is held by a link, and so wants more.
      - record: bottleneck:threshold:starved_bottlenecked_ratio
        expr: vector(0.5)
      # Least fidelity. Fair queueing gives 0.99; plain TCP with long delays and short queues about 0.8.
      - record: bottleneck:threshold:least_fidelity_ratio
        expr: vector(0.7)
      # Least share of a link's counted load that flows must explain...
      - record: bottleneck:threshold:least_coverage_ratio
        expr: vector(0.7)
      # ...on links that are at least this busy. On quieter ones, sampling noise decides.
      - record: bottleneck:threshold:busy_link_ratio
        expr: vector(0.5)
      # Greatest share of datagrams that may be lost, on the way or in the daemon.
      - record: bottleneck:threshold:most_loss_ratio
        expr: vector(0.02)
      # Greatest age of the latest report. Keep it above three times model.interval.
      - record: bottleneck:threshold:report_age_seconds
        expr: vector(120)
      # Most messages that an analyser may have yet to read. Each edge sends one in an interval, or a few.
      - record: bottleneck:threshold:pending_messages
        expr: vector(2000)

      # The network. The daemon debounces events and keeps them active for ten minutes, so those need no `for`.

      - alert: BottleneckLevelShift
        expr: bottleneck_event_timestamp_seconds{kind="level_shift"}
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.link }} shifted from level {{ $labels.from }} to level {{ $labels.to }}"
          description: "{{ $labels.text }}"
          runbook: docs/alerts.md#bottlenecklevelshift

      - alert: BottleneckCapacityChanged
        expr: |
          bottleneck_event_timestamp_seconds{kind="capacity_change"}
            and on (job, instance, incident) bottleneck_event_timestamp_seconds{kind="level_shift"}
        labels: {severity: warning}
        annotations:
          summary: "A change of capacity on {{ $labels.link }} shifted bottleneck levels"
          description: "{{ $labels.text }}"
          runbook: docs/alerts.md#bottleneckcapacitychanged

      - alert: BottleneckFlapping
        expr: |
          round(increase(bottleneck_link_level_shifts_total[15m])) >= scalar(bottleneck:threshold:flapping_shifts)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.link }} shifted level about {{ $value }} times in 15 minutes"
          runbook: docs/alerts.md#bottleneckflapping

      - alert: BottleneckNewLevelOne
        expr: |
          bottleneck_link_level == 1
            and on (job, instance, link) bottleneck_event_timestamp_seconds{kind="level_shift", to="1"}
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.link }} is a new level-1 bottleneck"
          runbook: docs/alerts.md#bottlenecknewlevelone

      - alert: BottleneckGroupStarved
        expr: |
          8 * bottleneck_group_rate_bytes_per_second / (bottleneck_group_flows > 0)
              < scalar(bottleneck:threshold:starved_bits_per_second)
            and bottleneck_group_bottlenecked_ratio >= scalar(bottleneck:threshold:starved_bottlenecked_ratio)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Bottlenecks hold the flows of group {{ $labels.group }} to {{ $value | humanize }}bit/s each"
          runbook: docs/alerts.md#bottleneckgroupstarved

      # How far the answers can be trusted.

      - alert: BottleneckLowFidelity
        expr: bottleneck_model_fidelity_ratio < scalar(bottleneck:threshold:least_fidelity_ratio)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'The model on {{ $labels.instance }} fits the measured rates badly: {{ printf "%.2f" $value }}'
          runbook: docs/alerts.md#bottlenecklowfidelity

      - alert: BottleneckLowCoverage
        expr: |
          bottleneck_link_coverage_ratio < scalar(bottleneck:threshold:least_coverage_ratio)
            and bottleneck_link_load_bytes_per_second / bottleneck_link_capacity_bytes_per_second
              >= scalar(bottleneck:threshold:busy_link_ratio)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Flows explain only {{ $value | humanizePercentage }} of the load of {{ $labels.link }}"
          runbook: docs/alerts.md#bottlenecklowcoverage

      - alert: BottleneckUnknownSamplingRate
        expr: bottleneck_exporter_sampling_assumed == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.exporter }} states no sampling rate, and is taken as unsampled"
          runbook: docs/alerts.md#bottleneckunknownsamplingrate

      - alert: BottleneckUnknownCapacity
        expr: bottleneck_exporter_problem{kind="unknown_capacity"}
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.exporter }} has links in use whose capacity is unknown"
          runbook: docs/alerts.md#bottleneckunknowncapacity

      - alert: BottleneckExporterSilent
        # A device that is polled by SNMP may be meant to export nothing.
        expr: |
          max without (kind) (
            bottleneck_exporter_problem{kind="silent"}
              or (bottleneck_exporter_problem{kind="never_heard"} unless ignoring (kind) bottleneck_snmp_poll_success)
          )
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "No telemetry comes from {{ $labels.exporter }}"
          runbook: docs/alerts.md#bottleneckexportersilent

      - alert: BottleneckSnmpFailing
        expr: bottleneck_snmp_poll_success == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "SNMP polls of {{ $labels.exporter }} fail"
          runbook: docs/alerts.md#bottlenecksnmpfailing

      - alert: BottleneckExportLoss
        expr: |
          bottleneck_exporter_loss_ratio > scalar(bottleneck:threshold:most_loss_ratio) and bottleneck_exporter_up == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the datagrams of {{ $labels.exporter }} are lost"
          runbook: docs/alerts.md#bottleneckexportloss

      # Edges and analysers.

      - alert: BottleneckEdgeLate
        # Only an analyser has the second series. While it is cut off itself, the next alert says so.
        expr: bottleneck_cluster_edge_up == 0 and on (job, instance) bottleneck_cluster_broker_up{role="analyser"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The edge {{ $labels.edge }} is late or silent, so its links are stale"
          runbook: docs/alerts.md#bottleneckedgelate

      - alert: BottleneckBrokerUnreachable
        expr: bottleneck_cluster_broker_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.role }} on {{ $labels.instance }} cannot use the broker"
          runbook: docs/alerts.md#bottleneckbrokerunreachable

      - alert: BottleneckEdgeDropping
        expr: max by (job, edge) (increase(bottleneck_cluster_edge_dropped_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "The edge {{ $labels.edge }} has had to drop summaries"
          runbook: docs/alerts.md#bottleneckedgedropping

      - alert: BottleneckAnalyserBehind
        expr: |
          bottleneck_cluster_pending_messages > scalar(bottleneck:threshold:pending_messages)
            or bottleneck_cluster_catching_up == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The analyser on {{ $labels.instance }} does not keep up with the stream"
          runbook: docs/alerts.md#bottleneckanalyserbehind

      - alert: BottleneckMessagesSkipped
        expr: increase(bottleneck_cluster_messages_skipped_total{reason!~"duplicate|awaiting_key"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The analyser on {{ $labels.instance }} skips messages: {{ $labels.reason }}"
          runbook: docs/alerts.md#bottleneckmessagesskipped

      # The daemon.

      - record: bottleneck:datagrams_dropped:rate5m
        expr: |
          rate(bottleneck_socket_drops_total[5m])
            + ignoring (reason) rate(bottleneck_datagrams_rejected_total{reason="overload"}[5m])

      - alert: BottleneckDrops
        expr: |
          bottleneck:datagrams_dropped:rate5m
              / (bottleneck:datagrams_dropped:rate5m + sum without (protocol) (rate(bottleneck_datagrams_total[5m])))
            > scalar(bottleneck:threshold:most_loss_ratio)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "bottleneckd on {{ $labels.instance }} drops {{ $value | humanizePercentage }} of its datagrams"
          runbook: docs/alerts.md#bottleneckdrops

      - alert: BottleneckReportStale
        expr: |
          timestamp(bottleneck_report_timestamp_seconds) - bottleneck_report_timestamp_seconds
            > scalar(bottleneck:threshold:report_age_seconds)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The latest report on {{ $labels.instance }} is {{ $value | humanizeDuration }} old"
          runbook: docs/alerts.md#bottleneckreportstale

      - alert: BottleneckReloadFailed
        expr: bottleneck_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "bottleneckd on {{ $labels.instance }} refused its new configuration, and runs with the old one"
          runbook: docs/alerts.md#bottleneckreloadfailed

      - alert: BottleneckDaemonDown
        expr: up{job="bottleneckd"} == 0 or absent(up{job="bottleneckd"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: 'Prometheus cannot scrape bottleneckd on {{ or $labels.instance "any host" }}'
          runbook: docs/alerts.md#bottleneckdaemondown
