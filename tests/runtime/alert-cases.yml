# Cases for `promtool test rules`.

rule_files: [../../deploy/alerts.yml]
evaluation_interval: 5m

tests:
  - name: Mail stays held across a failed scrape, until it is released.
    interval: 5m
    input_series:
      - {series: intake_held, values: 1x500 stale _x20 1x400 0x10}
    promql_expr_test:
      - expr: count(ALERTS{alertname="IntakeMailStaysHeld", alertstate="firing"})
        eval_time: 71h
        exp_samples: []
      - expr: count(ALERTS{alertname="IntakeMailStaysHeld", alertstate="firing"})
        eval_time: 73h
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="IntakeMailStaysHeld"})
        eval_time: 77h30m
        exp_samples: []
      - expr: count(ALERTS{alertname="IntakeNoBackup", alertstate="firing"})
        eval_time: 49h
        exp_samples: [{value: 1}]

  - name: A dead listener, a second primary and an old backup each raise an alert.
    interval: 5m
    input_series:
      - {series: 'up{job="intake"}', values: 1x20}
      - {series: 'intake_listeners{listener="smtp"}', values: 1x20}
      - {series: 'intake_listeners{listener="ftp"}', values: 0x20}
      - {series: intake_database_primaries, values: 2x20}
      - {series: intake_backup_age_seconds, values: 130000+300x5 stale 132100+300x13}
    promql_expr_test:
      - expr: count by (alertname, listener) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="IntakeNoListener", listener="ftp"}', value: 1}
          - {labels: '{alertname="IntakeTwoPrimaries"}', value: 1}
          - {labels: '{alertname="IntakeBackupIsOld"}', value: 1}

  - name: The portal keeps putting senders off.
    interval: 1m
    input_series:
      - {series: 'intake_refusals_total{listener="portal", code="503"}', values: 0+1x40}
    promql_expr_test:
      - expr: count(ALERTS{alertname="IntakePuttingSendersOff", alertstate="firing"})
        eval_time: 30m
        exp_samples: [{value: 1}]
