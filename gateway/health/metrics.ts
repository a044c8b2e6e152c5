import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** All of one gateway's metrics. */
export function createMetrics() {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `motegate_${name}`, help, registers: [registry] });
  const counter = <L extends string>(name: string, help: string, ...labelNames: L[]) =>
    new Counter<L>({ ...named(`${name}_total`, help), labelNames });
  const gauge = <L extends string>(name: string, help: string, ...labelNames: L[]) =>
    new Gauge<L>({ ...named(name, help), labelNames });
  const beforeScrape = new Set<() => void>();

  return {
    readings: counter('readings', 'Readings accepted'),
    events: counter('events', 'Events fired', 'event'),
    results: counter('results', 'Results of setters', 'status'),
    brokenMessages: counter('broken_messages', 'Messages from devices that could not be used', 'family'),
    nodes: gauge('nodes', 'Nodes', 'status'),
    alarms: gauge('alarms', 'Active alarms', 'severity', 'acknowledged'),
    problems: gauge('problems', "Entries of the gateway's `problems`"),
    connections: gauge('mqtt_connections', 'Open MQTT connections'),
    droppedPublishes: counter('mqtt_dropped_publishes', 'Publishes that were dropped on arrival', 'cause'),
    droppedDeliveries: counter('mqtt_dropped_deliveries', 'Messages that a subscriber never got', 'cause'),
    failedLogins: counter('failed_logins', 'Logins refused, over MQTT and HTTP'),
    storeHealthy: gauge('store_healthy', '1 while commits succeed'),
    storeBytes: gauge('store_bytes', 'Bytes in use in the database'),
    rowsLost: counter('store_lost_rows', 'Rows lost before they were stored or sent', 'cause'),
    commitSeconds: new Histogram({ ...named('store_commit_seconds', 'Time a commit takes'), buckets: [0.01, 0.1, 1] }),
    feedBacklog: gauge('feed_backlog_rows', 'Journal rows that a feed has yet to deliver', 'feed'),
    feedUp: gauge('feed_up', "1 while a feed's last attempt succeeded", 'feed'),
    influxPoints: counter('influx_points', 'Points written to InfluxDB, or refused by it', 'outcome'),
    uplinkEvents: counter('uplink_events', "Events that the uplink's broker has acknowledged", 'channel'),
    uplinkConnections: counter('uplink_connections', "Connections made to the uplink's broker"),
    memory: gauge('resident_memory_bytes', "The main process's resident memory"),

    /** For gauges that are cheaper to read when asked than to keep up to date. Gives a function that ends it. */
    onScrape(update: () => void): () => void {
      beforeScrape.add(update);
      return () => void beforeScrape.delete(update);
    },
    registry,
    render(): Promise<string> {
      this.memory.set(process.memoryUsage.rss());
      for (const update of beforeScrape) update();
      return registry.metrics();
    },
  };
}

export type Metrics = ReturnType<typeof createMetrics>;
