apiVersion: 1
providers:
  - name: motegate
    type: file
    options:
      path: /var/lib/grafana/dashboards
