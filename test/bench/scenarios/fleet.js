// Many sites on the brokers of deploy/fleet, over TLS: the first sync, the delay, and an hour's backlog at every site.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { local, startMosquitto, startNats } from '../../support/centre.js';
import { freePort, until } from '../../support/resources.js';
import { startWire } from '../../support/wire.js';
import { cpuOf, memoryOf, percentile } from '../measure.js';
import { peer } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const HOUR = 3_600;
const PATIENCE = 1_200;

/** Each node sends a temperature every minute, and a detection and its end every five minutes. */
function* minuteOf(nodes, minute) {
  for (let node = 0; node < nodes; node++) {
    yield [`mote/n${node}/temperature`, (20 + ((minute + node) % 50) / 10).toFixed(1)];
    if ((minute + node) % 5 === 0) yield* ['1', '0'].map((level) => [`mote/n${node}/motion`, level]);
  }
}

async function startSites(scope, centre, ids) {
  const wires = await Promise.all(centre.ports.map((port) => startWire(scope, port)));
  const sites = [];
  for (const [i, id] of ids.entries()) {
    const uplink = centre.flags(id, local('mqtts', wires[i % wires.length].port));
    const port = await freePort();
    sites.push({ ...uplink, data: scope.scratch(), bind: '127.0.0.1', 'mqtt-port': port, 'http-port': 0 });
  }
  const file = join(scope.scratch(), 'sites.json');
  writeFileSync(file, JSON.stringify(sites));
  const child = scope.launch(process.execPath, [peer('sites'), file]);
  await until(() => {
    if (child.exitCode !== null) throw new Error(child.output);
    return child.out.includes('ready');
  }, PATIENCE);
  const devices = [];
  for (const { data, 'mqtt-port': port } of sites) {
    const password = JSON.parse(readFileSync(join(data, 'credentials.json'), 'utf8')).device;
    devices.push(await WireClient.open(scope, port, { username: 'device', password }));
  }
  return { wires, devices };
}

/** Resolves when the gateway has stored them all. */
function send(device, messages) {
  let left = messages.length;
  device.socket.write(Buffer.concat(messages.map((message, i) => encodePublish(...message, 1, i + 1))));
  return new Promise((resolve) => {
    device.onAck = () => --left === 0 && resolve();
  });
}

/** The sites' usual traffic at its real pace, until `isOver`. Gives the number of events that it made. */
async function play(devices, nodes, isOver) {
  const began = performance.now();
  let events = 0;
  for (let minute = 0; ; minute++) {
    const messages = [...minuteOf(nodes, minute)];
    for (const [i, message] of messages.entries()) {
      for (const [site, device] of devices.entries()) {
        const wait = began + (minute + (i + site / devices.length) / messages.length) * 60_000 - performance.now();
        if (wait > 0) await sleep(wait);
        if (isOver()) return events;
        device.socket.write(encodePublish(...message));
        if (message[0].endsWith('/motion')) events++;
      }
    }
  }
}

/** Every node's first report, and all the retained topics that it makes. */
async function firstSync(centre, devices, nodes) {
  const [client, topics] = [await centre.connect('viewer'), new Set()];
  let [last, infos] = [0, 0];
  client.on('message', (topic) => {
    if (!topic.includes('/node/') || topics.has(topic)) return;
    topics.add(topic);
    last = performance.now();
    if (topic.endsWith('/info')) infos++;
  });
  await client.subscribeAsync('mesh/#');
  const began = performance.now();
  const hellos = Array.from({ length: nodes }, (_, node) => [`mote/n${node}`, '{"temperature":20,"motion":0}']);
  for (const device of devices) await send(device, hellos);
  await until(() => infos === devices.length * nodes && performance.now() - last > 3_000, PATIENCE);
  client.end(true);
  return {
    'retained topics/site': topics.size / devices.length,
    'first sync topics/s': topics.size / ((last - began) / 1000),
  };
}

async function measure(scope, start, { sites, nodes, seconds }) {
  const ids = Array.from({ length: sites }, (_, i) => `site${i}`);
  const centre = await start(scope, ids);
  const pids = centre.nodes.map(({ pid }) => pid);
  const idle = memoryOf(pids);
  const { wires, devices } = await startSites(scope, centre, ids);
  const sync = await firstSync(centre, devices, nodes);
  const memory = memoryOf(pids) - idle;

  const [archive, arrived, replayed, delays] = [await centre.connect('viewer'), new Set(), [], []];
  let outageEnd = 0;
  /** When each gateway first had its link again. Its outage lasts until then, and what it fires meanwhile is backlog. */
  const backAt = new Map();
  const watcher = await centre.watch('mesh/+/state/status');
  watcher.on('message', (topic, payload) => {
    const site = topic.split('/')[1];
    if (outageEnd && !backAt.has(site) && JSON.parse(payload).value === 'online') backAt.set(site, Date.now());
  });
  archive.on('message', (topic, payload) => {
    const { id, at } = JSON.parse(payload);
    if (arrived.has(id)) return;
    arrived.add(id);
    const firedAt = Date.parse(at);
    if (firedAt <= outageEnd) replayed.push(performance.now());
    // One that could have gone live and came as a replay counts with all of its delay.
    else if (!outageEnd || firedAt > backAt.get(topic.split('/')[1])) delays.push(Date.now() - firedAt);
  });
  const filters = ['event/motion', 'event/clear', 'replay/motion', 'replay/clear'];
  await archive.subscribeAsync(
    filters.map((rest) => `mesh/+/node/+/${rest}`),
    { qos: 1 },
  );

  const sent = () => wires.reduce((sum, wire) => sum + wire.sent, 0);
  const [began, cpu, bytes] = [performance.now(), cpuOf(pids), sent()];
  const fired = await play(devices, nodes, () => performance.now() - began > seconds * 1000);
  await until(() => arrived.size >= fired, PATIENCE);
  const siteSeconds = (sites * (performance.now() - began)) / 1000;
  const steady = {
    'event p50 ms': percentile(delays, 0.5),
    'event p99 ms': percentile(delays, 0.99),
    'broker CPU ms/s/site': (cpuOf(pids) - cpu) / 1000 / siteSeconds,
    'broker MB/site': memory / sites,
    'bytes/s/site': (sent() - bytes) / siteSeconds,
  };

  for (const wire of wires) wire.cut();
  let backlog = 0;
  for (let minute = 0; minute < HOUR / 60; minute++) {
    const messages = [...minuteOf(nodes, minute)];
    backlog += sites * messages.filter(([topic]) => topic.endsWith('/motion')).length;
    await Promise.all(devices.map((device) => send(device, messages)));
  }
  [outageEnd, delays.length] = [Date.now(), 0];
  await sleep(2);
  for (const wire of wires) wire.mend();
  // From the moment that the links are back, so the wait to reconnect counts, and so does the usual traffic.
  const mended = performance.now();
  const isDrained = () => replayed.length >= backlog || performance.now() - mended > PATIENCE * 1000;
  const firedSince = await play(devices, nodes, isDrained);
  if (replayed.length < backlog) throw new Error(`Only ${replayed.length} of ${backlog} events were replayed.`);
  await until(() => arrived.size >= fired + backlog + firedSince, PATIENCE);
  const drain = (replayed[backlog - 1] - mended) / 1000;
  return {
    ...sync,
    ...steady,
    'drain s': drain,
    'replayed events/s': backlog / drain,
    'slowest reconnect s': (Math.max(...backAt.values()) - outageEnd) / 1000,
    ...(delays.length > 0 && { 'event p99 ms while draining': percentile(delays, 0.99) }),
  };
}

export default async function ({ quick, compare, ratio }) {
  const size = quick ? { sites: 3, nodes: 20, seconds: 5 } : { sites: 50, nodes: 200, seconds: 30 };
  const title = `${size.sites} gateways with ${size.nodes} nodes each`;
  for (const [name, start] of Object.entries({ Mosquitto: startMosquitto, 'NATS, three nodes': startNats })) {
    const results = await compare(title, { [name]: (scope) => measure(scope, start, size) }, { rounds: 1 });
    ratio('Times faster than the backlog built up', [HOUR], results[name]['drain s'], { atLeast: 20 });
  }
}
