# Copy or mount the folder ../../dashboards at the path below.
apiVersion: 1
providers:
  - name: lamewatch
    type: file
    options:
      path: /var/lib/grafana/dashboards/lamewatch
