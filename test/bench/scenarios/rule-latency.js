import { setTimeout as sleep } from 'node:timers/promises';
import { provideNode24 } from '../../../deploy/setup/tools.js';
import { until } from '../../support/resources.js';
import { percentile } from '../measure.js';
import { defineRules, plugs } from '../rule-site.js';
import { bareNode, mosquittoWithNodeRed, motegate } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const ROOMS = 100;
/** Milliseconds between two messages. Detections and clears take turns. */
const PACE = 2;

/** The least that Node-RED can do: no timer, no state, and no ear for the plug's answer. */
const FLOW = `return { topic: 'cmnd/p' + msg.topic.split('/')[1].slice(1) + '/POWER', payload: msg.payload === '1' ? 'ON' : 'OFF' };`;

export default async function ({ quick, compare, ratio }) {
  const run = (start) => async (scope) => {
    const system = await start(scope);
    const sensor = await WireClient.open(scope, system.port, system.login('device'));
    const rooms = Array.from({ length: ROOMS }, (_, room) => room);
    const [clears, detections] = ['0', '1'].map((level) =>
      rooms.map((room) => encodePublish(`mote/m${room}/motion`, level)),
    );
    sensor.socket.write(Buffer.concat(clears));
    const lamps = await plugs(scope, system, ROOMS);
    const light = (room) => [`r${room}`, { while: { motion: `node/m${room}` }, switch: [`node/p${room}`] }];
    if (system.http) await defineRules(system, Object.fromEntries(rooms.map(light)));

    async function measure(seconds) {
      const [sentAt, delays, count] = [rooms.map(() => []), [], Math.ceil((seconds * 500) / PACE)];
      lamps.onCommand = (plug, word) =>
        word === 'ON' && sentAt[plug].length > 0 && delays.push(performance.now() - sentAt[plug].shift());
      for (let i = 0; i < count; i++) {
        sentAt[i % ROOMS].push(performance.now());
        sensor.socket.write(detections[i % ROOMS]);
        await sleep(PACE);
        sensor.socket.write(clears[(i + ROOMS / 2) % ROOMS]);
        await sleep(PACE);
      }
      sensor.socket.write(Buffer.concat(clears));
      await until(() => delays.length === count && lamps.on.size === 0);
      return { 'p50 ms': percentile(delays, 0.5), 'p99 ms': percentile(delays, 0.99) };
    }
    await measure(quick ? 1 : 5);
    return measure(quick ? 1 : 3);
  };
  const { 'Mosquitto + Node-RED': theirs, ...ours } = await compare("From a sensor's publish to its plug's command", {
    motegate: run(motegate),
    'motegate on Node 24': run((scope) => motegate(scope, { node: provideNode24() })),
    'Mosquitto + Node-RED': run((scope) => mosquittoWithNodeRed(scope, FLOW)),
    'bare Node': run((scope) => bareNode(scope, ROOMS)),
  });
  for (const [name, figures] of Object.entries(ours))
    ratio(`p50 of ${name} against Mosquitto + Node-RED`, figures['p50 ms'], theirs['p50 ms'], { atMost: 0.6 });
}
