apiVersion: 1
providers:
  - {name: retakt, type: file, options: {path: /etc/grafana/dashboards}}
