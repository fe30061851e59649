# Prometheus, for an agent and an Alertmanager on the same machine.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # From another machine, name Prometheus's network in the agent's
  # http.metrics_from, or give both jobs an account:
  #   scheme: https
  #   basic_auth: {username: prometheus, password_file: /etc/prometheus/lamewatch.password}
  - job_name: lamewatch
    static_configs:
      - targets: ["127.0.0.1:9715"]

  # Live checks between sweeps, for the few domains that are worth them.
  - job_name: lamewatch-probe
    metrics_path: /probe
    scrape_interval: 2m
    scrape_timeout: 1m # a server that falls silent is given many tries
    static_configs:
      - targets: [] # such as [nic.example, gov.example]
    relabel_configs:
      - { source_labels: [__address__], target_label: __param_target }
      - { source_labels: [__param_target], target_label: instance }
      - { target_label: __address__, replacement: "127.0.0.1:9715" }
