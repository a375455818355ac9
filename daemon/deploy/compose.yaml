# InfluxDB and Grafana for jverdict, on loopback only. Run it in the folder that `jverdict dashboards --out` wrote.
services:
  influxdb:
    image: influxdb:1.8
    restart: unless-stopped
    ports: ['127.0.0.1:8086:8086']
    environment:
      INFLUXDB_REPORTING_DISABLED: 'true'
    volumes: ['influxdb:/var/lib/influxdb']
  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    depends_on: [influxdb]
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
    volumes:
      - grafana:/var/lib/grafana
      - ./provisioning:/etc/grafana/provisioning:ro
      - ./dashboards:/var/lib/grafana/dashboards/jverdict:ro
volumes:
  influxdb:
  grafana:
