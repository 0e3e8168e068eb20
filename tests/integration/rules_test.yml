rule_files: [../../deploy/prometheus/rules.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'retakt_line_blocked{line="stuck"}', values: "0 1x20"}
      - {series: 'retakt_demand_shortfall_ratio{line="stuck"}', values: "0 1x20"}
      - {series: 'retakt_line_impossible{line="stuck"}', values: "0 0 0 0 1x17"}
      - {series: 'retakt_line_impossible{line="slow"}', values: "1x21"}
      - {series: 'retakt_line_blocked{line="slow"}', values: "0x21"}
      - {series: 'retakt_demand_shortfall_ratio{line="slow"}', values: "0 0.125x20"}
      - {series: 'retakt_next_short_shift_timestamp_seconds{line="slow"}', values: "_ 7800x20"}
      - {series: 'retakt_line_awaiting_approval{line="asking"}', values: "0 1x20"}
      - {series: 'retakt_demand_shortfall_ratio{line="asking"}', values: "0 1x20"}
      - {series: 'retakt_certificate_trouble_timestamp_seconds{line="slow",skill="weld"}', values: "_ 7800x20"}
      - {series: 'retakt_events_rejected_total{line="slow"}', values: "3x21"}
      - {series: 'retakt_events_rejected_total', values: "0 0 1x19"}
      - {series: 'retakt_consumer_lag{job="retakt-gateway",partition="0"}', values: "0 400x20"}
      - {series: 'retakt_consumer_lag{job="retakt-gateway",partition="1"}', values: "0 400x20"}
      - {series: 'up{job="retakt-monitor"}', values: "1x21"}
      - {series: 'up{job="retakt-gateway"}', values: "1 0x20"}
      - {series: 'up{job="retakt-rebalancer"}', values: "1 1 stale"}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 0m, exp_samples: []}
    alert_rule_test:
      - alertname: RetaktComingShiftShort
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, line: slow}
            exp_annotations: {summary: "A shift of line slow in 2h 0m 0s will fall short. Its outlook has remedies."}
      - alertname: RetaktLineBlocked
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, certainty: unproven, line: stuck}
            exp_annotations: {summary: "No plan has been found for line stuck, but one may exist."}
      - alertname: RetaktLineBlocked
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, certainty: proven, line: stuck}
            exp_annotations: {summary: "Line stuck cannot run: no plan obeys its rules."}
      - alertname: RetaktCertificateEnding
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, line: slow, skill: weld}
            exp_annotations: {summary: "A certificate for weld will have ended in a shift of line slow in 2h 0m 0s, which needs it."}
      - alertname: RetaktProposalUnanswered
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, line: asking}
            exp_annotations: {summary: "Line asking has no valid plan until someone answers its proposal."}
      - {alertname: RetaktTaktMissed, eval_time: 4m, exp_alerts: []}
      - alertname: RetaktTaktMissed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, certainty: proven, line: slow}
            exp_annotations: {summary: "Line slow is 12.5% short of its demand. No plan can meet it."}
      - alertname: RetaktEventsRejected
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Events were rejected for an unknown line."}
      - {alertname: RetaktEventsRejected, eval_time: 15m, exp_alerts: []}
      - alertname: RetaktConsumerLag
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: retakt-gateway}
            exp_annotations: {summary: "retakt-gateway is 800 messages behind."}
      - alertname: RetaktServiceDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, job: retakt-gateway}
            exp_annotations: {summary: "No retakt-gateway is ready."}
      - alertname: RetaktNoRebalancer
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: retakt-monitor}
            exp_annotations: {summary: "No rebalancer is running, so events are not decided."}
  - interval: 1m
    input_series:
      - {series: 'retakt_consumer_stalled{job="retakt-rebalancer",topic="events",partition="0"}', values: "0x10"}
      - {series: 'retakt_consumer_stalled{job="retakt-rebalancer",topic="events",partition="1"}', values: "0 1x9"}
      - {series: 'retakt_kafka_reachable{job="retakt-gateway"}', values: "1 0x9"}
      - {series: 'retakt_topic_replicas_lacking{topic="state"}', values: "0 2x9"}
      - {series: 'retakt_ready{job="retakt-rebalancer",instance="a"}', values: "1x10"}
      - {series: 'retakt_ready{job="retakt-rebalancer",instance="b"}', values: "1 0x9"}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 0m, exp_samples: []}
      - expr: count by (alertname, partition, instance) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="RetaktConsumerStalled",partition="1"}', value: 1}
          - {labels: '{alertname="RetaktKafkaUnreachable"}', value: 1}
          - {labels: '{alertname="RetaktTooFewReplicas"}', value: 1}
          - {labels: '{alertname="RetaktNotReady",instance="b"}', value: 1}
  - interval: 1m
    input_series:
      - {series: 'retakt_receiver_failing_seconds{receiver="mqtt"}', values: "0+60x5"}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 2m, exp_samples: []}
      - expr: count by (alertname, receiver) (ALERTS)
        eval_time: 3m
        exp_samples: [{labels: '{alertname="RetaktReceiverFailing",receiver="mqtt"}', value: 1}]
  - interval: 1m
    input_series:
      - {series: 'retakt_receiver_served{receiver="led",instance="a"}', values: "0x30"}
      - {series: 'retakt_receiver_served{receiver="led",instance="b"}', values: "1x30"}
      - {series: 'retakt_receiver_served{receiver="alone",instance="a"}', values: "1 0x29"}
      - {series: 'retakt_receiver_set_aside_total{receiver="at the start"}', values: "1x30"}
      - {series: 'retakt_receiver_set_aside_total{receiver="later"}', values: "0x20 1x9"}
      - {series: 'up{job="retakt-monitor"}', values: "1x30"}
      - {series: 'up{job="retakt-rebalancer"}', values: "1x30"}
    promql_expr_test:
      - expr: count by (alertname, receiver) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="RetaktReceiverNotServed",receiver="alone"}', value: 1}
          - {labels: '{alertname="RetaktMessagesSetAside",receiver="at the start"}', value: 1}
          - {labels: '{alertname="RetaktNoGateway"}', value: 1}
      - expr: count by (receiver) (ALERTS{alertname="RetaktMessagesSetAside"})
        eval_time: 25m
        exp_samples: [{labels: '{receiver="later"}', value: 1}]
