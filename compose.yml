# lamewatch with Prometheus, Alertmanager and Grafana, each on 127.0.0.1 of a Linux host:
#
#   ZONES=/srv/zones ZONE_FILE=example.zone docker compose up --build
#
# They share the host's network, because a prober behind Docker's NAT has no IPv6
# and fills the connection table. That also lets the shipped files work unchanged.
name: lamewatch

x-service: &service
  network_mode: host
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  lamewatch:
    <<: *service
    build: .
    command: [serve, "/zones/${ZONE_FILE:?name the zone file}"]
    read_only: true
    stop_grace_period: 1m
    volumes:
      - lamewatch:/var/lib/lamewatch
      # The folder, since a mounted file would not follow a new one that replaces it.
      - "${ZONES:?name the folder that holds the zone file}:/zones:ro"

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./configs/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --data.retention=192h
      - --web.listen-address=127.0.0.1:9093
      - --cluster.listen-address=
    volumes:
      - ./configs/prometheus:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      PROMETHEUS_URL: http://127.0.0.1:9090
    volumes:
      - ./configs/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./configs/grafana/dashboards:/var/lib/grafana/dashboards/lamewatch:ro
      - grafana:/var/lib/grafana

volumes:
  lamewatch:
  prometheus:
  alertmanager:
  grafana:
