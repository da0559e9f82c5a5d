# Prometheus alert rules. They expect the web role to be scraped as the job "intake".
# A failed scrape starts the "for" of a rule again, so the rules that wait long use the last value seen.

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
        expr: sum(increase(intake_refusals_total{code=~"451|503"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Senders keep being asked to try later, because we have a fault or are too busy.
      - alert: IntakeTwoPrimaries
        expr: intake_database_primaries > 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: An old primary takes writes. Run intake config check to see which, and fence it.
      - alert: IntakeNoListener
        expr: intake_listeners == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.listener }} listener is running, so nothing can come in that way.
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
        expr: last_over_time(intake_held[1d]) > 0
        for: 3d
        labels: {severity: info}
        annotations:
          summary: Mail has been held for days, and nobody has confirmed or discarded it.
      - alert: IntakeBackupIsOld
        expr: last_over_time(intake_backup_age_seconds[30m]) > 36 * 3600
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The last backup is more than a day and a half old.
      - alert: IntakeNoBackup
        expr: absent(intake_backup_age_seconds)
        for: 2d
        labels: {severity: warning}
        annotations:
          summary: No backup has been noted. After pg_dump, run intake database backed-up.
      - alert: IntakeCertificateExpires
        expr: last_over_time(intake_certificate_expiry_timestamp_seconds[30m]) - time() < 14 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The certificate in use expires within two weeks.
