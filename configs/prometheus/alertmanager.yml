# Alertmanager, for the rules in rules.yml and for the agent's own events.
# Replace the three webhooks with your pager, your chat and your ticket system.
route:
  receiver: operators
  group_by: [alertname, provider] # the hosts of one provider share a notification
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 24h # lameness lasts for days
  routes:
    - matchers: ['alertname = "LameDelegationOverdue"']
      receiver: tickets
      group_by: [alertname]
    - matchers: ['severity = "critical"']
      receiver: pager
      group_by: [alertname, domain]
      repeat_interval: 4h
    - matchers: ['severity = "info"']
      receiver: tickets
      repeat_interval: 7d # needs --data.retention of at least as much

inhibit_rules:
  # Where both the rules and the agent's events are in use, say each thing once.
  - source_matchers: ['alertname =~ "LamewatchWatchedDomain(Lame|Partial)"']
    target_matchers: ['alertname = "LameDelegation"']
    equal: [domain, state]
  - source_matchers: ['alertname = "LamewatchHostLame"']
    target_matchers: ['alertname = "LameDelegation"']
    equal: [host]
  - source_matchers: ['alertname = "LamewatchSweepAbandoned"']
    target_matchers: ['alertname = "LamewatchProberPaused"']
    equal: [instance]

receivers:
  - name: pager
    webhook_configs:
      - url: http://127.0.0.1:5001/pager
  - name: operators
    webhook_configs:
      - url: http://127.0.0.1:5001/operators
  - name: tickets
    webhook_configs:
      - url: http://127.0.0.1:5001/tickets
