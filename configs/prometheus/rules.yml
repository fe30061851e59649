# The thresholds suit daily sweeps. rules_test.yml shows each rule at work.
groups:
  - name: lamewatch-registry
    rules:
      # Of the domains that have a verdict, so that an import does not move it.
      - record: zone:lamewatch_lame_domains:ratio
        expr: |
          sum without (state) (lamewatch_domains{state="lame"})
            / (sum without (state) (lamewatch_domains{state=~"ok|partial|lame"}) > 0)

      # The counts of the first sweep are no rise, hence the test for an earlier one.
      - alert: LamewatchLameShareRising
        expr: |
          (zone:lamewatch_lame_domains:ratio - zone:lamewatch_lame_domains:ratio offset 1d > 0.01)
            and ignoring (state) (lamewatch_domains{state="lame"} - lamewatch_domains{state="lame"} offset 1d >= 10)
            and ignoring (zone) (lamewatch_sweep_last_success_timestamp_seconds offset 1d > 0)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The lame share of {{ $labels.zone }} rose by {{ $value | humanizePercentage }} of its domains in a day
          description: "See who is behind it: lamewatch report --by provider"

      # The most that a host without a series can have: no more than the last host that has one,
      # and no more than all the lame links that the series leave over.
      - record: instance:lamewatch_unlisted_host_lame_domains:max
        expr: |
          (
            sum without (zone, reason) (lamewatch_lame_links) - sum without (host) (lamewatch_top_host_lame_domains)
              < min without (host) (lamewatch_top_host_lame_domains)
          )
            or min without (host) (lamewatch_top_host_lame_domains)

      # A host that had no series a day ago may have been just below the last that had.
      # It waits an hour for rechecks to clear a short outage, and fires until the outage is a day old.
      - alert: LamewatchHostLame
        expr: |
          (
            lamewatch_top_host_lame_domains
              - (
                max_over_time(lamewatch_top_host_lame_domains[1h] offset 1d)
                  or 0 * lamewatch_top_host_lame_domains
                    + ignoring (host) group_left max_over_time(instance:lamewatch_unlisted_host_lame_domains:max[1h] offset 1d)
                  or 0 * lamewatch_top_host_lame_domains
              )
              >= 500
          )
            and ignoring (host) (lamewatch_sweep_last_success_timestamp_seconds offset 1d > 0)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.host }} is lame for {{ $value }} more domains than a day ago"
          description: "List them: lamewatch report --state lame,partial --host HOST"

      # The metric counts only links that two sweeps in a row could not judge. A large
      # registry always has a few, and will want a higher threshold.
      - alert: LamewatchLinksStayUnchecked
        expr: lamewatch_unchecked_links{cause!="excluded"} > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} links of {{ $labels.provider }} stay unchecked: {{ $labels.cause }}"
          description: "Lameness there would go unseen. For what to do: lamewatch health"

      # A large registry always has some outages and risks, so these look for a rise.
      - alert: LamewatchFindingsRising
        expr: |
          (lamewatch_findings - lamewatch_findings offset 1d >= 10 and lamewatch_findings > 1.2 * lamewatch_findings offset 1d)
            and ignoring (zone, severity, takeover) (lamewatch_finding_info{severity="outage"} or lamewatch_finding_info{severity="risk",takeover="possible"})
            and ignoring (zone, kind) (lamewatch_sweep_last_success_timestamp_seconds offset 1d > 0)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} more domains of {{ $labels.zone }} have {{ $labels.kind }} than a day ago"
          description: "List them: lamewatch report --findings --finding {{ $labels.kind }}"

      - alert: LamewatchTakeoverSuspected
        expr: |
          (lamewatch_findings - min_over_time(lamewatch_findings[1d]) > 0)
            and ignoring (zone, severity, takeover) lamewatch_finding_info{severity=~"risk|outage",takeover="suspected"}
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} domains of {{ $labels.zone }} may have been taken over: {{ $labels.kind }}"
          description: "List them: lamewatch report --findings --finding {{ $labels.kind }}"

      - alert: LamewatchWatchedDomainFinding
        expr: |
          lamewatch_watched_domain_finding
            and ignoring (domain, severity, takeover) (lamewatch_finding_info{severity="outage"} or lamewatch_finding_info{severity="risk",takeover!="no"})
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.domain }} has {{ $labels.kind }}"

      # It waits for one recheck to agree.
      - alert: LamewatchWatchedDomainLame
        expr: lamewatch_watched_domain_state{state=~"lame|undelegated"} == 1
        for: 35m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.domain }} is {{ $labels.state }}, and does not resolve"

      - alert: LamewatchWatchedDomainPartial
        expr: lamewatch_watched_domain_state{state="partial"} == 1
        for: 2h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.domain }} has a lame name server"

      - alert: LamewatchWatchedDomainUnknown
        expr: lamewatch_watched_unknown_domains > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} of the watched domains left the zone, or never were in it"

      # Not probe_success, which is also 0 when the prober could not tell.
      - alert: LamewatchProbeLame
        expr: lamewatch_probe_state{state=~"lame|undelegated"} == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Live checks find {{ $labels.instance }} {{ $labels.state }}

  - name: lamewatch-agent
    rules:
      - alert: LamewatchDown
        expr: up{job="lamewatch"} == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: The agent at {{ $labels.instance }} cannot be scraped

      # Each crash takes the agent's series away for a moment, which starts the wait of most other rules anew.
      - alert: LamewatchRestarting
        expr: |
          changes(process_start_time_seconds{job="lamewatch"}[1h]) >= 4
            or changes(process_start_time_seconds{job="lamewatch"}[1d]) >= 6
              and changes(process_start_time_seconds{job="lamewatch"}[4h]) > 0
        labels: { severity: critical }
        annotations:
          summary: The agent at {{ $labels.instance }} keeps starting again
          description: "It crashes, or is killed for lack of memory. For the cause: journalctl -u lamewatch"

      # An agent that has never swept is given six hours, however often it restarts.
      # A sweep that a wrong clock dated far ahead is not a recent one.
      - alert: LamewatchSweepStale
        expr: abs(time() - last_over_time(lamewatch_sweep_last_success_timestamp_seconds[1h])) > 36 * 3600
        for: 6h
        labels: { severity: warning }
        annotations:
          summary: No sweep has finished lately at {{ $labels.instance }}, so its verdicts are getting old

      # Each retry clears the gauge for a while.
      - alert: LamewatchSweepAbandoned
        expr: |
          max_over_time(lamewatch_sweep_abandoned[1h]) == 1
            and changes(lamewatch_sweep_last_success_timestamp_seconds[1h]) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Sweeps at {{ $labels.instance }} are being abandoned
          description: "The prober's own network or resolvers are failing. For the cause: lamewatch report --sweeps"

      # Two failures or more, other than those above. Retries are at most an hour apart.
      - alert: LamewatchSweepFailing
        expr: |
          increase(lamewatch_sweep_failures_total[3h]) > 1.5
            and changes(lamewatch_sweep_last_success_timestamp_seconds[3h]) == 0
            unless max_over_time(lamewatch_sweep_abandoned[3h]) == 1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Sweeps at {{ $labels.instance }} keep failing
          description: The disk may be full, or the database damaged. The agent's log has the cause.

      - alert: LamewatchProberPaused
        expr: lamewatch_prober_paused == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The prober at {{ $labels.instance }} is waiting for its own network or resolvers

      - alert: LamewatchImportFailing
        expr: lamewatch_source_failing == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.source }} cannot be refreshed, so older data is in use"

      # The limit is notices.source_max_age. The file can still be read, so the rule above stays silent.
      - alert: LamewatchSourceUnchanged
        expr: |
          time() - (lamewatch_source_last_change_timestamp_seconds > 0)
            > ignoring (zone, kind) group_left () (lamewatch_source_max_age_seconds > 0)
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.kind }} source of {{ $labels.zone }} has not changed for {{ $value | humanizeDuration }}
          description: Its export may have stopped. Nothing becomes overdue on data that is this old.

      - alert: LamewatchDeliveryFailing
        expr: lamewatch_delivery_failing == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The receiver {{ $labels.receiver }} cannot be reached, and its events are waiting

      - alert: LamewatchNoticesFailing
        expr: lamewatch_notices_failing == 1
        for: 2h
        labels: { severity: warning }
        annotations:
          summary: Notices from {{ $labels.instance }} are not going out

      - alert: LamewatchNoticesBehind
        expr: lamewatch_notices_deferred_addresses > 0
        for: 3d
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} addresses wait for a notice"
          description: Either notices.max_per_run or the relay's own limit is too low.

      - alert: LamewatchReloadFailed
        expr: lamewatch_config_last_reload_successful == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The agent at {{ $labels.instance }} refused its new configuration

  # These series exist only when the agent hands its sweeps to workers.
  - name: lamewatch-fleet
    rules:
      - alert: LamewatchFleetDisconnected
        expr: lamewatch_fleet_connected == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The agent at {{ $labels.instance }} cannot reach NATS

      - alert: LamewatchVantageDown
        expr: lamewatch_vantage_workers{state="ready"} == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The vantage {{ $labels.vantage }} has no worker that is ready

      - alert: LamewatchQuorumLost
        expr: sum without (vantage, state) (lamewatch_vantage_workers{state="ready"} > bool 0) < lamewatch_fleet_quorum
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Too few vantages are left to find anything lame
