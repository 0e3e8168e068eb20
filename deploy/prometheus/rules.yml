groups:
  - name: retakt
    rules:
      # The label "certainty" says whether a longer search could still help.
      - alert: RetaktLineBlocked
        expr: retakt_line_blocked == 1 and on (line) retakt_line_impossible == 1
        for: 1m
        labels: {severity: critical, certainty: proven}
        annotations:
          summary: "Line {{ $labels.line }} cannot run: no plan obeys its rules."
      - alert: RetaktLineBlocked
        expr: retakt_line_blocked == 1 unless on (line) retakt_line_impossible == 1
        for: 1m
        labels: {severity: critical, certainty: unproven}
        annotations:
          summary: "No plan has been found for line {{ $labels.line }}, but one may exist."
      - alert: RetaktTaktMissed
        expr: >-
          (retakt_demand_shortfall_ratio > 0 unless on (line) (retakt_line_blocked == 1 or retakt_line_awaiting_approval == 1))
          and on (line) retakt_line_impossible == 1
        for: 5m
        labels: {severity: warning, certainty: proven}
        annotations:
          summary: "Line {{ $labels.line }} is {{ $value | humanizePercentage }} short of its demand. No plan can meet it."
      - alert: RetaktTaktMissed
        expr: >-
          (retakt_demand_shortfall_ratio > 0 unless on (line) (retakt_line_blocked == 1 or retakt_line_awaiting_approval == 1))
          unless on (line) retakt_line_impossible == 1
        for: 5m
        labels: {severity: warning, certainty: unproven}
        annotations:
          summary: "Line {{ $labels.line }} is {{ $value | humanizePercentage }} short of its demand. A better plan may exist."
      - alert: RetaktProposalUnanswered
        expr: retakt_line_awaiting_approval == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Line {{ $labels.line }} has no valid plan until someone answers its proposal."
      - alert: RetaktComingShiftShort
        expr: retakt_next_short_shift_timestamp_seconds - time() > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A shift of line {{ $labels.line }} in {{ $value | humanizeDuration }} will fall short. Its outlook has remedies."
      - alert: RetaktCertificateEnding
        expr: retakt_certificate_trouble_timestamp_seconds - time() > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A certificate for {{ $labels.skill }} will have ended in a shift of line {{ $labels.line }} in {{ $value | humanizeDuration }}, which needs it."
      - alert: RetaktEventsRejected
        expr: sum by (line) (increase(retakt_events_rejected_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: 'Events were rejected for {{ or $labels.line "an unknown line" }}.'
      - alert: RetaktConsumerLag
        expr: sum by (job) (retakt_consumer_lag) > 500
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} is {{ $value }} messages behind."
      - alert: RetaktConsumerStalled
        expr: max by (job, topic, partition) (retakt_consumer_stalled) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} is stuck on {{ $labels.topic }}/{{ $labels.partition }}. Its /readyz says why."
      - alert: RetaktKafkaUnreachable
        expr: min by (job) (retakt_kafka_reachable) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A {{ $labels.job }} cannot reach Kafka. Its log says why."
      - alert: RetaktTooFewReplicas
        expr: max by (topic) (retakt_topic_replicas_lacking) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Topic {{ $labels.topic }} has too few replicas, so one broker's loss may lose events."
      - alert: RetaktNotReady
        expr: retakt_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A {{ $labels.job }} is not ready. Its /readyz says why."
      - alert: RetaktServiceDown
        expr: max by (job) (up{job=~"retakt.*"}) == 0 or max by (job) (retakt_ready) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.job }} is ready."
      # A rebalancer that is gone leaves DNS, and with it the series that the alert above needs.
      - alert: RetaktNoRebalancer
        expr: up{job="retakt-monitor"} unless on () up{job="retakt-rebalancer"}
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No rebalancer is running, so events are not decided."
      - alert: RetaktNoGateway
        expr: up{job="retakt-monitor"} unless on () up{job="retakt-gateway"}
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No gateway is running, so the API, loans, MQTT and webhooks have stopped."
      - alert: RetaktReceiverFailing
        expr: max by (job, receiver) (retakt_receiver_failing_seconds) > 120
        labels: {severity: warning}
        annotations:
          summary: "Deliveries to {{ $labels.receiver }} have been failing for two minutes. The service's log says why."
      - alert: RetaktReceiverNotServed
        expr: max by (job, receiver) (retakt_receiver_served) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "No {{ $labels.job }} delivers to {{ $labels.receiver }}. The log says why."
      - alert: RetaktMessagesSetAside
        expr: >-
          sum by (job, receiver) (increase(retakt_receiver_set_aside_total[10m])) > 0
          or sum by (job, receiver) (retakt_receiver_set_aside_total unless retakt_receiver_set_aside_total offset 10m) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.receiver }} has refused messages, and will not get them. The service's log says why."
