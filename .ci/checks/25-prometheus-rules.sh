# The alert rules' own tests. The Go tests of ./configs, which 20-test.sh runs, have promtool
# check the metrics, and take alerts through a real Prometheus and Alertmanager.
need promtool
promtool test rules configs/prometheus/*_test.yml
