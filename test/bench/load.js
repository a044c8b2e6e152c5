// The work that every system is given.
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/resources.js';
import { cpuOf, percentile } from './measure.js';
import { encodePublish, topicOf, WireClient } from './wire-client.js';

const PUBLISHERS = 10;
/** Publishes that each publisher has unacknowledged, and that all together have undelivered. */
const WINDOW = 100;
const LAG = 2_000;
const STALL = 60_000;

export const temperature = (node, i) => [`mote/n${node}/temperature`, (20 + (i % 97) / 10).toFixed(1)];

/**
 * Sends `count` readings at QoS 1 as fast as the system takes them, to `subscribers` that each must get them all.
 * `message(node, i)` gives a topic and payload that lead to one message on `system.states`. Warm up with a first call.
 */
export async function saturate(scope, system, { count, nodes = 100, subscribers = 1, message = temperature }) {
  const open = (role) => WireClient.open(scope, system.port, system.login(role));
  const listeners = await Promise.all(
    Array.from({ length: subscribers }, async () => (await open('viewer')).subscribe(system.states)),
  );
  const publishers = await Promise.all(Array.from({ length: PUBLISHERS }, () => open('device')));
  await retainedHaveCome(listeners);
  // Each node has two packets or more, so that its value changes however many nodes there are.
  const packets = Array.from({ length: Math.max(2 * nodes, 2_000) }, (_, i) =>
    encodePublish(...message(i % nodes, i), 1, (i % 65_535) + 1),
  );

  let [sent, acked, delivered] = [0, 0, 0];
  const feed = (publisher) => {
    const room = Math.min(WINDOW - publisher.open, count - sent, LAG - (sent - Math.floor(delivered / subscribers)));
    if (room <= 0) return;
    publisher.open += room;
    publisher.socket.write(Buffer.concat(Array.from({ length: room }, () => packets[sent++ % packets.length])));
  };
  const [began, cpu, ownCpu] = [performance.now(), cpuOf(system.pids), process.cpuUsage()];
  await new Promise((resolve, reject) => {
    const stall = setTimeout(
      () => reject(new Error(`Stalled: ${sent} sent, ${acked} acknowledged, ${delivered} delivered.`)),
      STALL,
    );
    const onIdle = () => {
      stall.refresh();
      if (acked >= count && delivered >= count * subscribers) resolve(clearTimeout(stall));
      else publishers.forEach(feed);
    };
    for (const listener of listeners) Object.assign(listener, { onIdle, onPublish: () => delivered++ });
    for (const publisher of publishers) {
      const onAck = () => {
        acked++;
        publisher.open--;
      };
      Object.assign(publisher, { onIdle, onAck, open: 0 });
    }
    onIdle();
  });
  const [elapsed, { user, system: kernel }] = [performance.now() - began, process.cpuUsage(ownCpu)];
  const used = cpuOf(system.pids) - cpu;
  for (const client of [...listeners, ...publishers]) client.socket.destroy();
  return {
    'readings/s': (count / elapsed) * 1000,
    'CPU µs/reading': used / count,
    'generator, % of a core': (user + kernel) / elapsed / 10,
  };
}

/** The same, after a quarter as much again to warm up and to make the nodes. */
export async function warmAndSaturate(scope, system, work) {
  await saturate(scope, system, { ...work, count: Math.max(work.nodes ?? 100, Math.ceil(work.count / 4)) });
  return saturate(scope, system, work);
}

async function retainedHaveCome(listeners) {
  let [heard, before] = [0, -1];
  for (const listener of listeners) listener.onPublish = () => heard++;
  while (heard !== before) {
    before = heard;
    await sleep(200);
  }
}

/** Opens the connections for `measure(seconds)`, which sends 500 detections a second and times each to a subscriber. */
export async function motionProbe(scope, system) {
  const NODES = 500;
  const listener = await (await WireClient.open(scope, system.port, system.login('viewer'))).subscribe(system.events);
  const sensor = await WireClient.open(scope, system.port, system.login('device'));
  const packets = Array.from({ length: NODES }, (_, node) => encodePublish(`mote/m${node}/motion`, '1'));

  return async function measure(seconds) {
    const [sentAt, delays, count] = [packets.map(() => []), [], Math.ceil(seconds * 500)];
    listener.onPublish = (body) => {
      const now = performance.now();
      delays.push(now - sentAt[/\/m(\d+)\//.exec(topicOf(body))[1]].shift());
    };
    const began = performance.now();
    for (let i = 0; i < count; i++) {
      const wait = began + i * 2 - performance.now();
      if (wait > 0) await sleep(wait);
      sentAt[i % NODES].push(performance.now());
      sensor.socket.write(packets[i % NODES]);
    }
    await until(() => delays.length === count);
    return { 'p50 ms': percentile(delays, 0.5), 'p99 ms': percentile(delays, 0.99) };
  };
}
