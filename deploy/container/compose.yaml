# A gateway with InfluxDB and Grafana. Run ./make-env.sh first: no password has a default.
x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  motegate:
    <<: *service
    build:
      context: ../..
      dockerfile: deploy/container/Dockerfile
    init: true
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 20s
    ports: ["1883:1883", "8080:8080"]
    # Further settings go in motegate.yaml in this volume, or below as MOTEGATE_* variables.
    volumes: ["motegate:/data"]
    tmpfs: [/tmp]
    environment:
      MOTEGATE_INFLUX: http://motegate@influxdb:8086/motegate
      MOTEGATE_INFLUX_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./make-env.sh first}
      # Its announcements would not leave the containers' network.
      MOTEGATE_MDNS: "off"
      # The host's address, for QR codes and devices' settings. The container's own is of no use to a phone.
      MOTEGATE_PUBLIC_HOST: ${PUBLIC_HOST:-}
      # MOTEGATE_ZIGBEE: /dev/zigbee
    # For a stick, name it here, with the number that `getent group dialout` gives on the host.
    # devices: ["/dev/serial/by-id/...:/dev/zigbee"]
    # group_add: ["20"]
  # Only the other two can reach it. Its accounts are made at the first start, and keep those passwords.
  influxdb:
    <<: *service
    image: influxdb:1.8
    volumes: ["influxdb:/var/lib/influxdb"]
    environment:
      INFLUXDB_DB: motegate
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?run ./make-env.sh first}
      INFLUXDB_WRITE_USER: motegate
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./make-env.sh first}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./make-env.sh first}

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    ports: ["3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/var/lib/grafana/dashboards:ro
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./make-env.sh first}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      INFLUX_URL: http://influxdb:8086
      INFLUX_DATABASE: motegate
      INFLUX_USER: grafana
      INFLUX_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./make-env.sh first}

volumes:
  motegate:
  influxdb:
  grafana:
