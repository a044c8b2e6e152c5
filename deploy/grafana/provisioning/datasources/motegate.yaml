# Grafana fills these in from its environment. The account needs only to read.
apiVersion: 1
datasources:
  - name: motegate
    uid: motegate
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: $INFLUX_USER
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_DATABASE
    secureJsonData:
      password: $INFLUX_PASSWORD
