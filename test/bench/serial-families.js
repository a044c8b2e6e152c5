// The families that come over a serial port, as contenders for `compare`. Each message is one reading.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { data, frame } from '../devices/xbee/wire.js';
import { until } from '../support/resources.js';
import { warmAndSaturate } from './load.js';
import { cpuOf } from './measure.js';
import { motegate } from './systems.js';
import { WireClient } from './wire-client.js';

const NODES = 100;
/** Readings that may be on their way at once. */
const LAG = 2_000;

const degrees = (i) => (20 + (i % 97) / 10).toFixed(1);
const radio = (node) => `0013a20040a1b2${node.toString(16).padStart(2, '0')}`;

/** `states` is where each `message(node, i)` shows. The port's protocol is detected, as it is by default. */
function overSerial(count, message, states) {
  return async (scope) => {
    const server = createServer({ noDelay: true }).listen(0, '127.0.0.1');
    scope.atEnd(() => server.close());
    await once(server, 'listening');
    const opened = once(server, 'connection');
    const system = await motegate(scope, { serial: `tcp://127.0.0.1:${server.address().port}` });
    const [line] = await opened;
    line.on('error', () => {}).resume();
    const listener = await WireClient.open(scope, system.port, system.login('viewer'));
    await listener.subscribe(states ?? system.states);
    const messages = Array.from({ length: LAG }, (_, i) => Buffer.from(message(i % NODES, i)));

    async function saturate(total) {
      let [sent, delivered, ended] = [0, 0, 0];
      const feed = () => {
        const room = Math.min(total - sent, LAG - (sent - delivered));
        if (room > 0) line.write(Buffer.concat(Array.from({ length: room }, () => messages[sent++ % LAG])));
        if (delivered >= total) ended ||= performance.now();
      };
      const [began, cpu] = [performance.now(), cpuOf(system.pids)];
      Object.assign(listener, { onIdle: feed, onPublish: () => delivered++ });
      feed();
      await until(() => ended, 300);
      return { 'readings/s': (total / (ended - began)) * 1000, 'CPU µs/reading': (cpuOf(system.pids) - cpu) / total };
    }

    await saturate(Math.max(NODES, Math.ceil(count / 4)));
    return saturate(count);
  };
}

export function serialFamilies(count) {
  const mysensorsTopic = (node, i) => [`mygateway1-out/${node + 1}/1/1/0/0`, degrees(i)];
  return {
    'MySensors, MQTT': async (scope) =>
      warmAndSaturate(scope, await motegate(scope), { count, message: mysensorsTopic }),
    'MySensors, serial': overSerial(count, (node, i) => `${node + 1};1;1;0;0;${degrees(i)}\n`),
    'XBee, sample': overSerial(
      count,
      (node, i) => frame(`92 ${radio(node)} 4f21 01 01 0000 02 0${(600 + (i % 97)).toString(16)}`, 2),
      'mesh/main/node/+/state/ad1',
    ),
    'XBee, text': overSerial(count, (node, i) => data(radio(node), `temperature=${degrees(i)}\n`, 2)),
    'A sketch, serial': overSerial(count, (node, i) => `id=n${node} temperature=${degrees(i)}\r\n`),
  };
}
