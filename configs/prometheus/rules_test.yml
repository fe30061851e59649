# Run with: promtool test rules rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 5m

tests:
  - name: the lame share rises, but not in a tiny zone, and not by the first sweep
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="a"}', values: 1x330 }
      - { series: 'lamewatch_domains{instance="a",zone="test",state="lame"}', values: 100x299 400x30 }
      - { series: 'lamewatch_domains{instance="a",zone="test",state="ok"}', values: 9900x299 9600x30 }
      - { series: 'lamewatch_domains{instance="a",zone="test",state="unchecked"}', values: 0x299 5000x30 }
      - { series: 'lamewatch_domains{instance="a",zone="tiny",state="lame"}', values: 0x299 2x30 }
      - { series: 'lamewatch_domains{instance="a",zone="tiny",state="ok"}', values: 10x299 8x30 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="new"}', values: 0x299 1x30 }
      - { series: 'lamewatch_domains{instance="new",zone="test",state="lame"}', values: 1x299 400x30 }
      - { series: 'lamewatch_domains{instance="new",zone="test",state="ok"}', values: 999x299 9600x30 }
    alert_rule_test:
      - { eval_time: 25h30m, alertname: LamewatchLameShareRising }
      - eval_time: 26h30m
        alertname: LamewatchLameShareRising
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, zone: test }
            exp_annotations:
              summary: The lame share of test rose by 3% of its domains in a day
              description: "See who is behind it: lamewatch report --by provider"

  - name: a host goes lame, unlike one that always was and one that blips
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="a"}', values: 1x330 }
      - { series: 'lamewatch_lame_links{instance="a",zone="test",reason="queryTimeout"}', values: 9000+1x299 49300+1x30 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.dead.example"}', values: _x300 40000x30 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.chronic.example"}', values: 9000+1x330 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.blip.example"}', values: _x310 40000x6 stale }
    alert_rule_test:
      - { eval_time: 25h30m, alertname: LamewatchHostLame }
      - eval_time: 26h10m
        alertname: LamewatchHostLame
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, host: ns.dead.example }
            exp_annotations:
              summary: ns.dead.example is lame for 40000 more domains than a day ago
              description: "List them: lamewatch report --state lame,partial --host HOST"

  - name: a long-lame host enters the list when another is repaired, unlike one that fails, there or in a clean registry
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="a"}', values: 1x330 }
      - { series: 'lamewatch_lame_links{instance="a",zone="test",reason="queryTimeout"}', values: 90000x330 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.repaired.example"}', values: 9000x299 stale }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.last.example"}', values: 800x330 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.chronic.example"}', values: _x300 790x30 }
      - { series: 'lamewatch_top_host_lame_domains{instance="a",host="ns.dead.example"}', values: _x300 2000x30 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="clean"}', values: 1x330 }
      - { series: 'lamewatch_lame_links{instance="clean",zone="test",reason="queryTimeout"}', values: 0x299 600x30 }
      - { series: 'lamewatch_top_host_lame_domains{instance="clean",host="ns.dead.example"}', values: _x300 600x30 }
    alert_rule_test:
      - eval_time: 26h10m
        alertname: LamewatchHostLame
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, host: ns.dead.example }
            exp_annotations:
              summary: ns.dead.example is lame for 1200 more domains than a day ago
              description: "List them: lamewatch report --state lame,partial --host HOST"
          - exp_labels: { severity: warning, instance: clean, host: ns.dead.example }
            exp_annotations:
              summary: ns.dead.example is lame for 600 more domains than a day ago
              description: "List them: lamewatch report --state lame,partial --host HOST"

  - name: links stay unchecked, and not because the operator excluded them
    interval: 5m
    input_series:
      - { series: 'lamewatch_unchecked_links{cause="shut-out",provider="strict.example"}', values: _ 1200x20 }
      - { series: 'lamewatch_unchecked_links{cause="shut-out",provider="(other)"}', values: 0x20 }
      - { series: 'lamewatch_unchecked_links{cause="excluded",provider="(other)"}', values: 300x20 }
    alert_rule_test:
      - { eval_time: 1h, alertname: LamewatchLinksStayUnchecked }
      - eval_time: 70m
        alertname: LamewatchLinksStayUnchecked
        exp_alerts:
          - exp_labels: { severity: warning, cause: shut-out, provider: strict.example }
            exp_annotations:
              summary: "1200 links of strict.example stay unchecked: shut-out"
              description: "Lameness there would go unseen. For what to do: lamewatch health"

  - name: watched and probed domains
    interval: 5m
    input_series:
      - { series: 'lamewatch_watched_domain_state{domain="nic.test",state="lame"}', values: 0 1x12 0x20 }
      - { series: 'lamewatch_watched_domain_state{domain="blip.test",state="lame"}', values: 0x3 1x5 0x20 }
      - { series: 'lamewatch_watched_domain_state{domain="half.test",state="partial"}', values: 1x30 }
      - { series: lamewatch_watched_unknown_domains, values: 2x30 }
      - { series: 'lamewatch_probe_state{instance="nic.test",state="lame"}', values: 0 1x5 }
      - { series: 'lamewatch_probe_state{instance="far.test",state="unchecked"}', values: 1x6 }
    alert_rule_test:
      - eval_time: 45m
        alertname: LamewatchWatchedDomainLame
        exp_alerts:
          - exp_labels: { severity: critical, domain: nic.test, state: lame }
            exp_annotations: { summary: "nic.test is lame, and does not resolve" }
      - { eval_time: 75m, alertname: LamewatchWatchedDomainLame }
      - { eval_time: 1h, alertname: LamewatchWatchedDomainPartial }
      - eval_time: 2h
        alertname: LamewatchWatchedDomainPartial
        exp_alerts:
          - exp_labels: { severity: warning, domain: half.test, state: partial }
            exp_annotations: { summary: half.test has a lame name server }
      - eval_time: 1h
        alertname: LamewatchWatchedDomainUnknown
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "2 of the watched domains left the zone, or never were in it" }
      - eval_time: 15m
        alertname: LamewatchProbeLame
        exp_alerts:
          - exp_labels: { severity: critical, instance: nic.test, state: lame }
            exp_annotations: { summary: Live checks find nic.test lame }

  - name: sweeps go stale
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="stuck"}', values: 60x520 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="daily"}', values: 60x287 86460x240 }
    alert_rule_test:
      - { eval_time: 41h, alertname: LamewatchSweepStale }
      - eval_time: 43h
        alertname: LamewatchSweepStale
        exp_alerts:
          - exp_labels: { severity: warning, instance: stuck }
            exp_annotations: { summary: "No sweep has finished lately at stuck, so its verdicts are getting old" }

  - name: an agent crashes every two hours and never finishes a sweep, and another had a wrong clock
    interval: 5m
    input_series:
      - series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="crashing"}'
        values: -200000x22 stale -200000x22 stale -200000x22 stale -200000x22 stale
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="ahead"}', values: 26000000x96 }
    alert_rule_test:
      - eval_time: 7h
        alertname: LamewatchSweepStale
        exp_alerts:
          - exp_labels: { severity: warning, instance: crashing }
            exp_annotations: { summary: "No sweep has finished lately at crashing, so its verdicts are getting old" }
          - exp_labels: { severity: warning, instance: ahead }
            exp_annotations: { summary: "No sweep has finished lately at ahead, so its verdicts are getting old" }

  - name: an agent crashes often, or every two hours, unlike one that is restarted twice
    interval: 5m
    input_series:
      - { series: 'process_start_time_seconds{job="lamewatch",instance="often"}', values: 1 stale 2 stale 3 4 stale 5 6x160 }
      - series: 'process_start_time_seconds{job="lamewatch",instance="slowly"}'
        values: 1x22 stale 2x22 stale 3x22 stale 4x22 stale 5x22 stale 6x22 stale 7x22 stale
      - { series: 'process_start_time_seconds{job="lamewatch",instance="upgraded"}', values: 1x2 2 3x160 }
      - { series: 'process_start_time_seconds{job="other",instance="b"}', values: 1+1x160 }
    alert_rule_test:
      - eval_time: 45m
        alertname: LamewatchRestarting
        exp_alerts:
          - exp_labels: { severity: critical, job: lamewatch, instance: often }
            exp_annotations:
              summary: The agent at often keeps starting again
              description: "It crashes, or is killed for lack of memory. For the cause: journalctl -u lamewatch"
      - eval_time: 13h
        alertname: LamewatchRestarting
        exp_alerts:
          - exp_labels: { severity: critical, job: lamewatch, instance: slowly }
            exp_annotations:
              summary: The agent at slowly keeps starting again
              description: "It crashes, or is killed for lack of memory. For the cause: journalctl -u lamewatch"

  - name: sweeps fail at every hourly retry, unlike one that fails once, some that end well, and abandoned ones
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_failures_total{instance="full"}', values: 0 3 4 5x11 6x11 7x11 8x11 9x11 10x11 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="full"}', values: 1x75 }
      - { series: 'lamewatch_sweep_failures_total{instance="once"}', values: 0x60 1x15 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="once"}', values: 1x75 }
      - { series: 'lamewatch_sweep_failures_total{instance="mended"}', values: 0x50 3x25 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="mended"}', values: 1x55 9x20 }
      - { series: 'lamewatch_sweep_failures_total{instance="cut"}', values: 0+1x75 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="cut"}', values: 1x75 }
      - { series: 'lamewatch_sweep_abandoned{instance="cut"}', values: 1x75 }
    alert_rule_test:
      - eval_time: 6h
        alertname: LamewatchSweepFailing
        exp_alerts:
          - exp_labels: { severity: warning, instance: full }
            exp_annotations:
              summary: Sweeps at full keep failing
              description: The disk may be full, or the database damaged. The agent's log has the cause.

  - name: sweeps are abandoned again and again, or once and then finished
    interval: 5m
    input_series:
      - { series: 'lamewatch_sweep_abandoned{instance="cut"}', values: 0 1 0 0 1 0 0 1 1 0 0 1 1 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="cut"}', values: 1x12 }
      - { series: 'lamewatch_sweep_abandoned{instance="once"}', values: 0 1 0x10 }
      - { series: 'lamewatch_sweep_last_success_timestamp_seconds{instance="once"}', values: 1x3 1200x8 }
    alert_rule_test:
      - eval_time: 45m
        alertname: LamewatchSweepAbandoned
        exp_alerts:
          - exp_labels: { severity: warning, instance: cut }
            exp_annotations:
              summary: Sweeps at cut are being abandoned
              description: "The prober's own network or resolvers are failing. For the cause: lamewatch report --sweeps"

  - name: the agent's own troubles
    interval: 5m
    input_series:
      - { series: 'up{job="lamewatch",instance="a"}', values: 1 0x30 }
      - { series: 'up{job="other",instance="b"}', values: 0x30 }
      - { series: 'lamewatch_prober_paused{instance="a"}', values: 0 1x30 }
      - { series: 'lamewatch_source_failing{source="test.zone"}', values: 0 1x30 }
      - { series: 'lamewatch_source_failing{source="good.zone"}', values: 0x30 }
      - { series: 'lamewatch_delivery_failing{receiver="tickets"}', values: 0 1x30 }
      - { series: 'lamewatch_delivery_failing{receiver="hiccup"}', values: 0x3 1 1 0x20 }
      - { series: 'lamewatch_notices_failing{instance="a"}', values: 1x30 }
      - { series: 'lamewatch_config_last_reload_successful{instance="a"}', values: 1 0x30 }
    alert_rule_test:
      - eval_time: 25m
        alertname: LamewatchDown
        exp_alerts:
          - exp_labels: { severity: critical, job: lamewatch, instance: a }
            exp_annotations: { summary: The agent at a cannot be scraped }
      - eval_time: 25m
        alertname: LamewatchProberPaused
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: The prober at a is waiting for its own network or resolvers }
      - eval_time: 25m
        alertname: LamewatchImportFailing
        exp_alerts:
          - exp_labels: { severity: warning, source: test.zone }
            exp_annotations: { summary: "test.zone cannot be refreshed, so older data is in use" }
      - eval_time: 25m
        alertname: LamewatchDeliveryFailing
        exp_alerts:
          - exp_labels: { severity: warning, receiver: tickets }
            exp_annotations: { summary: "The receiver tickets cannot be reached, and its events are waiting" }
      - eval_time: 2h
        alertname: LamewatchNoticesFailing
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: Notices from a are not going out }
      - eval_time: 25m
        alertname: LamewatchReloadFailed
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: The agent at a refused its new configuration }

  - name: an export stops changing, unlike one that goes on, and one without a limit
    interval: 5m
    input_series:
      - { series: 'lamewatch_source_max_age_seconds{instance="a"}', values: 3600x30 }
      - { series: 'lamewatch_source_last_change_timestamp_seconds{instance="a",zone="test",kind="overlay"}', values: 600x30 }
      - { series: 'lamewatch_source_last_change_timestamp_seconds{instance="a",zone="test",kind="zone"}', values: 1+300x30 }
      - { series: 'lamewatch_source_max_age_seconds{instance="b"}', values: 0x30 }
      - { series: 'lamewatch_source_last_change_timestamp_seconds{instance="b",zone="test",kind="zone"}', values: 600x30 }
    alert_rule_test:
      - { eval_time: 1h, alertname: LamewatchSourceUnchanged }
      - eval_time: 130m
        alertname: LamewatchSourceUnchanged
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, zone: test, kind: overlay }
            exp_annotations:
              summary: The overlay source of test has not changed for 2h 0m 0s
              description: Its export may have stopped. Nothing becomes overdue on data that is this old.

  - name: notices stay behind
    interval: 5m
    input_series:
      - { series: lamewatch_notices_deferred_addresses, values: 70x870 }
    alert_rule_test:
      - { eval_time: 2d, alertname: LamewatchNoticesBehind }
      - eval_time: 3d
        alertname: LamewatchNoticesBehind
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 70 addresses wait for a notice, description: "Either notices.max_per_run or the relay's own limit is too low." }

  - name: a fleet loses one vantage, then its quorum, then NATS
    interval: 5m
    input_series:
      - { series: 'lamewatch_fleet_connected{instance="a"}', values: 1x11 0x3 }
      - { series: 'lamewatch_fleet_quorum{instance="a"}', values: 2x15 }
      - { series: 'lamewatch_vantage_workers{instance="a",vantage="oslo",state="ready"}', values: 0x15 }
      - { series: 'lamewatch_vantage_workers{instance="a",vantage="oslo",state="withdrawn"}', values: 1x15 }
      - { series: 'lamewatch_vantage_workers{instance="a",vantage="lima",state="ready"}', values: 1x5 0x9 }
      - { series: 'lamewatch_vantage_workers{instance="a",vantage="pune",state="ready"}', values: 3x15 }
    alert_rule_test:
      - eval_time: 20m
        alertname: LamewatchVantageDown
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, vantage: oslo, state: ready }
            exp_annotations: { summary: The vantage oslo has no worker that is ready }
      - { eval_time: 20m, alertname: LamewatchQuorumLost }
      - eval_time: 50m
        alertname: LamewatchQuorumLost
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: Too few vantages are left to find anything lame }
      - eval_time: 70m
        alertname: LamewatchFleetDisconnected
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: The agent at a cannot reach NATS }

  - name: outages rise, a takeover is suspected, and mere risks stay quiet
    interval: 5m
    input_series:
      - { series: lamewatch_sweep_last_success_timestamp_seconds, values: 1x340 }
      - { series: 'lamewatch_finding_info{kind="signature-expired",severity="outage",takeover="no"}', values: 1x340 }
      - { series: 'lamewatch_finding_info{kind="no-tcp",severity="risk",takeover="no"}', values: 1x340 }
      - { series: 'lamewatch_finding_info{kind="revived",severity="risk",takeover="suspected"}', values: 1x340 }
      - { series: 'lamewatch_findings{zone="test",kind="signature-expired"}', values: 20x299 70x40 }
      - { series: 'lamewatch_findings{zone="test",kind="no-tcp"}', values: 20x299 70x40 }
      - { series: 'lamewatch_findings{zone="test",kind="revived"}', values: 1x299 3x40 }
      - { series: 'lamewatch_watched_domain_finding{domain="nic.test",kind="signature-expired"}', values: _x300 1x40 }
      - { series: 'lamewatch_watched_domain_finding{domain="nic.test",kind="no-tcp"}', values: 1x340 }
    alert_rule_test:
      - { eval_time: 24h30m, alertname: LamewatchFindingsRising }
      - { eval_time: 24h30m, alertname: LamewatchTakeoverSuspected }
      - { eval_time: 24h30m, alertname: LamewatchWatchedDomainFinding }
      - eval_time: 27h
        alertname: LamewatchFindingsRising
        exp_alerts:
          - exp_labels: { severity: warning, zone: test, kind: signature-expired }
            exp_annotations:
              summary: 50 more domains of test have signature-expired than a day ago
              description: "List them: lamewatch report --findings --finding signature-expired"
      - eval_time: 27h
        alertname: LamewatchTakeoverSuspected
        exp_alerts:
          - exp_labels: { severity: warning, zone: test, kind: revived }
            exp_annotations:
              summary: "2 domains of test may have been taken over: revived"
              description: "List them: lamewatch report --findings --finding revived"
      - eval_time: 27h
        alertname: LamewatchWatchedDomainFinding
        exp_alerts:
          - exp_labels: { severity: critical, domain: nic.test, kind: signature-expired }
            exp_annotations: { summary: nic.test has signature-expired }
