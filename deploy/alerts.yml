# Prometheus alert rules. They expect the web role to be scraped as the job "intake".

groups:
  - name: intake
    rules:
      - alert: IntakeDown
        expr: up{job="intake"} == 0 or absent(up{job="intake"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The web role or the database does not answer.
      - alert: IntakeCannotStore
        expr: intake_can_store == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Nothing can be stored. The disk may be full, or the database read-only.
      - alert: IntakePuttingSendersOff
        expr: sum(increase(intake_refusals_total{code="451"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Senders keep being asked to try later, for a fault on our side.
      - alert: IntakeNoWorker
        expr: intake_workers == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is running, so nothing is applied.
      - alert: IntakeNoMailer
        expr: intake_mailers == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No mailer is running, so no reply leaves.
      - alert: IntakeQueueStuck
        expr: intake_queue_oldest_age_seconds > 2400
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A submission has waited for longer than DNS can keep it.
      - alert: IntakeRepliesStuck
        expr: intake_outbox_oldest_age_seconds > 3600
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A reply has waited for an hour. Run intake config check.
      - alert: IntakeNeedsAPerson
        expr: intake_failed + intake_outbox_undelivered > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A submission has failed, or a reply is undelivered.
      - alert: IntakeMailStaysHeld
        expr: intake_held > 0
        for: 3d
        labels: {severity: info}
        annotations:
          summary: Mail has been held for days, and nobody has confirmed or discarded it.
      - alert: IntakeCertificateExpires
        expr: intake_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The certificate in use expires within two weeks.
