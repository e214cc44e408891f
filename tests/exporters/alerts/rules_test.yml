# For `promtool test rules`. Each alert fires for one subject, and stays quiet for the others and before its time.
rule_files: [../../../exporters/alerts/rules.yml]
evaluation_interval: 1m

tests:
  - name: a level shift fires while its event is active, and a tie does not
    interval: 1m
    input_series:
      - series: 'bottleneck_event_timestamp_seconds{kind="level_shift", link="a", from="0", to="2", text="Why."}'
        values: _x5 300x9 stale
      - {series: 'bottleneck_event_timestamp_seconds{kind="tie_formed", link="b"}', values: 0x20}
    alert_rule_test:
      - {alertname: BottleneckLevelShift, eval_time: 4m, exp_alerts: []}
      - {alertname: BottleneckLevelShift, eval_time: 16m, exp_alerts: []}
      - alertname: BottleneckLevelShift
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, kind: level_shift, link: a, from: "0", to: "2", text: "Why."}
            exp_annotations:
              summary: a shifted from level 0 to level 2
              description: Why.
              runbook: docs/alerts.md#bottlenecklevelshift

  - name: a change of capacity fires only once it has shifted a level
    interval: 1m
    input_series:
      - series: 'bottleneck_event_timestamp_seconds{kind="capacity_change", link="a", incident="1", text="Why."}'
        values: 0x9
      - {series: 'bottleneck_event_timestamp_seconds{kind="capacity_change", link="b", incident="2"}', values: 0x9}
      - {series: 'bottleneck_event_timestamp_seconds{kind="level_shift", link="c", incident="1"}', values: _ _ 120x7}
    alert_rule_test:
      - {alertname: BottleneckCapacityChanged, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckCapacityChanged
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, kind: capacity_change, link: a, incident: "1", text: "Why."}
            exp_annotations:
              summary: A change of capacity on a shifted bottleneck levels
              description: Why.
              runbook: docs/alerts.md#bottleneckcapacitychanged

  - name: six shifts are flapping; a rush and its end are not, nor is a restart
    interval: 1m
    input_series:
      - {series: 'bottleneck_link_level_shifts_total{link="a"}', values: 0x15 1+1x5 6x20}
      - {series: 'bottleneck_link_level_shifts_total{link="b"}', values: 0x15 1 1 2x20}
      - {series: 'bottleneck_link_level_shifts_total{link="c"}', values: 40x17 0x20}
    alert_rule_test:
      - {alertname: BottleneckFlapping, eval_time: 18m, exp_alerts: []}
      - {alertname: BottleneckFlapping, eval_time: 40m, exp_alerts: []}
      - alertname: BottleneckFlapping
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: warning, link: a}
            exp_annotations:
              summary: a shifted level about 6 times in 15 minutes
              runbook: docs/alerts.md#bottleneckflapping

  - name: a link that shifts to level 1 and stays is new; a brief or an old one is not
    interval: 1m
    input_series:
      - {series: 'bottleneck_link_level{link="a"}', values: 0 1x9}
      - {series: 'bottleneck_link_level{link="brief"}', values: 0 1 1 0x7}
      - {series: 'bottleneck_link_level{link="old"}', values: 1x10}
      - {series: 'bottleneck_event_timestamp_seconds{kind="level_shift", link="a", to="1"}', values: _ 60x9}
      - {series: 'bottleneck_event_timestamp_seconds{kind="level_shift", link="brief", to="1"}', values: _ 60x9}
    alert_rule_test:
      - {alertname: BottleneckNewLevelOne, eval_time: 3m, exp_alerts: []}
      - alertname: BottleneckNewLevelOne
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, link: a}
            exp_annotations:
              summary: a is a new level-1 bottleneck
              runbook: docs/alerts.md#bottlenecknewlevelone

  - name: a group is starved if it is slow and held, but not if it wants little, is fast or is empty
    interval: 1m
    input_series:
      - {series: 'bottleneck_group_rate_bytes_per_second{group="held"}', values: 250000x9}
      - {series: 'bottleneck_group_flows{group="held"}', values: 4x9}
      - {series: 'bottleneck_group_bottlenecked_ratio{group="held"}', values: 1x9}
      - {series: 'bottleneck_group_rate_bytes_per_second{group="modest"}', values: 250000x9}
      - {series: 'bottleneck_group_flows{group="modest"}', values: 4x9}
      - {series: 'bottleneck_group_bottlenecked_ratio{group="modest"}', values: 0x9}
      - {series: 'bottleneck_group_rate_bytes_per_second{group="fast"}', values: 2500000x9}
      - {series: 'bottleneck_group_flows{group="fast"}', values: 4x9}
      - {series: 'bottleneck_group_bottlenecked_ratio{group="fast"}', values: 1x9}
      - {series: 'bottleneck_group_rate_bytes_per_second{group="empty"}', values: 0x9}
      - {series: 'bottleneck_group_flows{group="empty"}', values: 0x9}
      - {series: 'bottleneck_group_bottlenecked_ratio{group="empty"}', values: 0x9}
    alert_rule_test:
      - {alertname: BottleneckGroupStarved, eval_time: 4m, exp_alerts: []}
      - alertname: BottleneckGroupStarved
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, group: held}
            exp_annotations:
              summary: Bottlenecks hold the flows of group held to 500kbit/s each
              runbook: docs/alerts.md#bottleneckgroupstarved

  - name: fidelity is low below that of plain TCP
    interval: 1m
    input_series:
      - {series: 'bottleneck_model_fidelity_ratio{instance="a"}', values: 0.55x20}
      - {series: 'bottleneck_model_fidelity_ratio{instance="b"}', values: 0.78x20}
    alert_rule_test:
      - {alertname: BottleneckLowFidelity, eval_time: 14m, exp_alerts: []}
      - alertname: BottleneckLowFidelity
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The model on a fits the measured rates badly: 0.55"
              runbook: docs/alerts.md#bottlenecklowfidelity

  - name: low coverage matters on a busy link only
    interval: 1m
    input_series:
      - {series: 'bottleneck_link_coverage_ratio{link="busy"}', values: 0.4x20}
      - {series: 'bottleneck_link_load_bytes_per_second{link="busy"}', values: 90x20}
      - {series: 'bottleneck_link_capacity_bytes_per_second{link="busy"}', values: 100x20}
      - {series: 'bottleneck_link_coverage_ratio{link="quiet"}', values: 0.4x20}
      - {series: 'bottleneck_link_load_bytes_per_second{link="quiet"}', values: 5x20}
      - {series: 'bottleneck_link_capacity_bytes_per_second{link="quiet"}', values: 100x20}
      - {series: 'bottleneck_link_coverage_ratio{link="covered"}', values: 0.95x20}
      - {series: 'bottleneck_link_load_bytes_per_second{link="covered"}', values: 90x20}
      - {series: 'bottleneck_link_capacity_bytes_per_second{link="covered"}', values: 100x20}
    alert_rule_test:
      - {alertname: BottleneckLowCoverage, eval_time: 14m, exp_alerts: []}
      - alertname: BottleneckLowCoverage
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, link: busy}
            exp_annotations:
              summary: Flows explain only 40% of the load of busy
              runbook: docs/alerts.md#bottlenecklowcoverage

  - name: a sampling rate that comes late is no fault
    interval: 1m
    input_series:
      - {series: 'bottleneck_exporter_sampling_assumed{exporter="a"}', values: 1x20}
      - {series: 'bottleneck_exporter_sampling_assumed{exporter="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {alertname: BottleneckUnknownSamplingRate, eval_time: 14m, exp_alerts: []}
      - alertname: BottleneckUnknownSamplingRate
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: a}
            exp_annotations:
              summary: a states no sampling rate, and is taken as unsampled
              runbook: docs/alerts.md#bottleneckunknownsamplingrate

  - name: an unknown capacity fires, and another problem does not
    interval: 1m
    input_series:
      - {series: 'bottleneck_exporter_problem{exporter="a", kind="unknown_capacity"}', values: 1x20}
      - {series: 'bottleneck_exporter_problem{exporter="b", kind="clock_offset"}', values: 1x20}
    alert_rule_test:
      - {alertname: BottleneckUnknownCapacity, eval_time: 14m, exp_alerts: []}
      - alertname: BottleneckUnknownCapacity
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: a, kind: unknown_capacity}
            exp_annotations:
              summary: a has links in use whose capacity is unknown
              runbook: docs/alerts.md#bottleneckunknowncapacity

  - name: an exporter that stays silent fires, and one that returns does not
    interval: 1m
    input_series:
      - {series: 'bottleneck_exporter_problem{exporter="a", kind="silent"}', values: 1x5}
      - {series: 'bottleneck_exporter_problem{exporter="b", kind="silent"}', values: 1 1 stale}
    alert_rule_test:
      - {alertname: BottleneckExporterSilent, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckExporterSilent
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: a}
            exp_annotations:
              summary: No telemetry comes from a
              runbook: docs/alerts.md#bottleneckexportersilent

  - name: a configured device that was never heard is silent too, unless it is polled
    interval: 1m
    input_series:
      - {series: 'bottleneck_exporter_problem{exporter="a", kind="never_heard"}', values: 1x5}
      - {series: 'bottleneck_exporter_problem{exporter="b", kind="never_heard"}', values: 1x5}
      - {series: 'bottleneck_snmp_poll_success{exporter="b"}', values: 1x5}
    alert_rule_test:
      - {alertname: BottleneckExporterSilent, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckExporterSilent
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: a}
            exp_annotations:
              summary: No telemetry comes from a
              runbook: docs/alerts.md#bottleneckexportersilent

  - name: polls that keep failing fire, and a few do not
    interval: 1m
    input_series:
      - {series: 'bottleneck_snmp_poll_success{exporter="a"}', values: 0x15}
      - {series: 'bottleneck_snmp_poll_success{exporter="b"}', values: 0x4 1 0x9}
    alert_rule_test:
      - {alertname: BottleneckSnmpFailing, eval_time: 9m, exp_alerts: []}
      - alertname: BottleneckSnmpFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: a}
            exp_annotations:
              summary: SNMP polls of a fail
              runbook: docs/alerts.md#bottlenecksnmpfailing

  - name: loss fires above the threshold, while the exporter is heard
    interval: 1m
    input_series:
      - {series: 'bottleneck_exporter_loss_ratio{exporter="lossy"}', values: 0.1x15}
      - {series: 'bottleneck_exporter_up{exporter="lossy"}', values: 1x15}
      - {series: 'bottleneck_exporter_loss_ratio{exporter="fine"}', values: 0.01x15}
      - {series: 'bottleneck_exporter_up{exporter="fine"}', values: 1x15}
      - {series: 'bottleneck_exporter_loss_ratio{exporter="silent"}', values: 0.1x15}
      - {series: 'bottleneck_exporter_up{exporter="silent"}', values: 0x15}
    alert_rule_test:
      - {alertname: BottleneckExportLoss, eval_time: 9m, exp_alerts: []}
      - alertname: BottleneckExportLoss
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, exporter: lossy}
            exp_annotations:
              summary: 10% of the datagrams of lossy are lost
              runbook: docs/alerts.md#bottleneckexportloss

  - name: drops in the kernel and in the queue add up; damaged datagrams are no drops
    interval: 1m
    input_series:
      - {series: 'bottleneck_socket_drops_total{instance="a"}', values: 0+60x15}
      - {series: 'bottleneck_datagrams_rejected_total{instance="a", reason="overload"}', values: 0+60x15}
      - {series: 'bottleneck_datagrams_total{instance="a", protocol="sflow"}', values: 0+600x15}
      - {series: 'bottleneck_datagrams_total{instance="a", protocol="ipfix"}', values: 0+480x15}
      - {series: 'bottleneck_socket_drops_total{instance="b"}', values: 0+1x15}
      - {series: 'bottleneck_datagrams_rejected_total{instance="b", reason="overload"}', values: 0x15}
      - {series: 'bottleneck_datagrams_rejected_total{instance="b", reason="malformed"}', values: 0+600x15}
      - {series: 'bottleneck_datagrams_total{instance="b", protocol="sflow"}', values: 0+600x15}
    alert_rule_test:
      - {alertname: BottleneckDrops, eval_time: 5m, exp_alerts: []}
      - alertname: BottleneckDrops
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: bottleneckd on a drops 10% of its datagrams
              runbook: docs/alerts.md#bottleneckdrops

  - name: a report whose time stands still is stale
    interval: 1m
    input_series:
      - {series: 'bottleneck_report_timestamp_seconds{instance="a"}', values: 0 60x9}
      - {series: 'bottleneck_report_timestamp_seconds{instance="b"}', values: 0+60x10}
    alert_rule_test:
      - {alertname: BottleneckReportStale, eval_time: 4m, exp_alerts: []}
      - alertname: BottleneckReportStale
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: The latest report on a is 4m 0s old
              runbook: docs/alerts.md#bottleneckreportstale

  - name: a refused configuration fires unless it is mended
    interval: 1m
    input_series:
      - {series: 'bottleneck_config_last_reload_successful{instance="a"}', values: 0x9}
      - {series: 'bottleneck_config_last_reload_successful{instance="b"}', values: 0x2 1x6}
    alert_rule_test:
      - {alertname: BottleneckReloadFailed, eval_time: 4m, exp_alerts: []}
      - alertname: BottleneckReloadFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: bottleneckd on a refused its new configuration, and runs with the old one
              runbook: docs/alerts.md#bottleneckreloadfailed

  - name: a daemon that is down fires; a restart or another job does not
    interval: 1m
    input_series:
      - {series: 'up{job="bottleneckd", instance="a"}', values: 0x5}
      - {series: 'up{job="bottleneckd", instance="b"}', values: 1 0 1x3}
      - {series: 'up{job="node", instance="c"}', values: 0x5}
    alert_rule_test:
      - {alertname: BottleneckDaemonDown, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckDaemonDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, job: bottleneckd, instance: a}
            exp_annotations:
              summary: Prometheus cannot scrape bottleneckd on a
              runbook: docs/alerts.md#bottleneckdaemondown

  - name: a missing scrape job counts as down
    interval: 1m
    input_series:
      - {series: 'up{job="node", instance="c"}', values: 1x5}
    alert_rule_test:
      - {alertname: BottleneckDaemonDown, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckDaemonDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, job: bottleneckd}
            exp_annotations:
              summary: Prometheus cannot scrape bottleneckd on any host
              runbook: docs/alerts.md#bottleneckdaemondown

  - name: a late edge fires on an analyser that has its broker, and not on the edge or on one that is cut off
    interval: 1m
    input_series:
      - {series: 'bottleneck_cluster_edge_up{instance="a", edge="x"}', values: 1 0x5}
      - {series: 'bottleneck_cluster_edge_up{instance="a", edge="y"}', values: 1x6}
      - {series: 'bottleneck_cluster_broker_up{instance="a", role="analyser"}', values: 1x6}
      - {series: 'bottleneck_cluster_edge_up{instance="b", edge="x"}', values: 0x6}
      - {series: 'bottleneck_cluster_broker_up{instance="b", role="analyser"}', values: 0x6}
      - {series: 'bottleneck_cluster_edge_up{instance="x", edge="x"}', values: 0x6}
      - {series: 'bottleneck_cluster_broker_up{instance="x", role="edge"}', values: 1x6}
    alert_rule_test:
      - {alertname: BottleneckEdgeLate, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckEdgeLate
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, edge: x}
            exp_annotations:
              summary: "The edge x is late or silent, so its links are stale"
              runbook: docs/alerts.md#bottleneckedgelate

  - name: a broker that stays away fires; an election does not
    interval: 1m
    input_series:
      - {series: 'bottleneck_cluster_broker_up{instance="a", role="edge"}', values: 1 0x5}
      - {series: 'bottleneck_cluster_broker_up{instance="b", role="analyser"}', values: 1 1 0 1x3}
    alert_rule_test:
      - {alertname: BottleneckBrokerUnreachable, eval_time: 1m, exp_alerts: []}
      - alertname: BottleneckBrokerUnreachable
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, role: edge}
            exp_annotations:
              summary: "The edge on a cannot use the broker"
              runbook: docs/alerts.md#bottleneckbrokerunreachable

  - name: new drops fire once for an edge, however many daemons tell of them; old ones do not
    interval: 1m
    input_series:
      - {series: 'bottleneck_cluster_edge_dropped_total{instance="a", edge="x"}', values: 0x4 60x5}
      - {series: 'bottleneck_cluster_edge_dropped_total{instance="x", edge="x"}', values: 0x4 60x5}
      - {series: 'bottleneck_cluster_edge_dropped_total{instance="a", edge="y"}', values: 60x10}
    alert_rule_test:
      - {alertname: BottleneckEdgeDropping, eval_time: 4m, exp_alerts: []}
      - alertname: BottleneckEdgeDropping
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, edge: x}
            exp_annotations:
              summary: "The edge x has had to drop summaries"
              runbook: docs/alerts.md#bottleneckedgedropping

  - name: an analyser that stays behind fires; one that catches up does not
    interval: 1m
    input_series:
      - {series: 'bottleneck_cluster_pending_messages{instance="a"}', values: 5000x12}
      - {series: 'bottleneck_cluster_pending_messages{instance="b"}', values: 30000 9000 100x10}
      - {series: 'bottleneck_cluster_catching_up{instance="b"}', values: 1 1 0x10}
      - {series: 'bottleneck_cluster_pending_messages{instance="c"}', values: 0x12}
      - {series: 'bottleneck_cluster_catching_up{instance="c"}', values: 1x12}
    alert_rule_test:
      - {alertname: BottleneckAnalyserBehind, eval_time: 9m, exp_alerts: []}
      - alertname: BottleneckAnalyserBehind
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The analyser on a does not keep up with the stream"
              runbook: docs/alerts.md#bottleneckanalyserbehind
          - exp_labels: {severity: warning, instance: c}
            exp_annotations:
              summary: "The analyser on c does not keep up with the stream"
              runbook: docs/alerts.md#bottleneckanalyserbehind

  - name: damaged messages fire; repeats and the wait for a key do not
    interval: 1m
    input_series:
      - {series: 'bottleneck_cluster_messages_skipped_total{instance="a", reason="damaged"}', values: 0x4 1x5}
      - {series: 'bottleneck_cluster_messages_skipped_total{instance="a", reason="duplicate"}', values: 0+1x10}
      - {series: 'bottleneck_cluster_messages_skipped_total{instance="a", reason="awaiting_key"}', values: 0+9x10}
    alert_rule_test:
      - {alertname: BottleneckMessagesSkipped, eval_time: 4m, exp_alerts: []}
      - alertname: BottleneckMessagesSkipped
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, reason: damaged}
            exp_annotations:
              summary: "The analyser on a skips messages: damaged"
              runbook: docs/alerts.md#bottleneckmessagesskipped
