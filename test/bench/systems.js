// The systems under test. Each gives its port, the logins to use, its processes, and where its output appears.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { listening, mosquitto as openMosquitto } from '../support/mosquitto.js';
import { freePort, MAIN, toArguments, until } from '../support/resources.js';
import { startNodeRed } from './peers/node-red.js';
import { encodePublish, topicOf, WireClient } from './wire-client.js';

const OWNED = { states: 'mesh/main/node/+/state/temperature', events: 'mesh/main/node/+/event/motion' };

export const peer = (name) => fileURLToPath(new URL(`peers/${name}.js`, import.meta.url));

/** As it is shipped: rules, roles, the journal and an fsync before each ack. */
export async function motegate({ scratch, launch }, { env, node = process.execPath, main = MAIN, ...given } = {}) {
  const [data, port, httpPort] = [given.data ?? scratch(), await freePort(), await freePort()];
  const flags = { data, bind: '127.0.0.1', 'mqtt-port': port, 'http-port': httpPort, ...given };
  const child = launch(node, [main, 'run', ...toArguments(flags)], { env });
  await listening(httpPort);
  const passwords = JSON.parse(readFileSync(join(data, 'credentials.json'), 'utf8'));
  const login = (role) => ({ username: role, password: passwords[role] });
  const http = (path, options) =>
    fetch(`http://127.0.0.1:${httpPort}${path}`, {
      ...options,
      headers: { authorization: `Bearer ${passwords.admin}` },
    });
  return { ...OWNED, port, httpPort, data, child, login, http, pids: [child.pid] };
}

/** It only forwards, and stores nothing. No gateway can do less. */
export async function mosquitto(scope) {
  return { ...(await openMosquitto(scope)), states: 'mote/+/temperature', events: 'mote/+/motion', login: () => ({}) };
}

/** A Node process that only copies bytes, or with `rooms` swaps them for commands. No gateway in Node can do less. */
export async function bareNode({ launch }, rooms) {
  const port = await freePort();
  const { pid } = launch(process.execPath, [peer(rooms ? 'bare-rule' : 'bare-broker'), `${port}`, `${rooms}`]);
  await listening(port);
  return { events: '#', port, login: () => ({}), pids: [pid] };
}

export async function mosquittoWithService(scope) {
  const broker = await mosquitto(scope);
  const service = scope.launch(process.execPath, [peer('service'), `${broker.port}`]);
  await until(() => service.out.includes('ready'));
  return { ...broker, ...OWNED, pids: [...broker.pids, service.pid] };
}

export async function mosquittoWithNodeRed(scope, func) {
  const broker = await mosquitto(scope);
  const { pid } = await startNodeRed(scope, broker.port, func);
  await flowAnswers(scope, broker.port);
  return { ...broker, ...OWNED, pids: [...broker.pids, pid] };
}

/** Node-RED says that it is connected before it has subscribed, and so would miss a load's first messages. */
async function flowAnswers(scope, port) {
  const [probe, topic] = [await (await WireClient.open(scope, port)).subscribe('#'), 'mote/m0/motion'];
  let hasAnswered = false;
  probe.onPublish = (body) => {
    hasAnswered ||= topicOf(body) !== topic;
  };
  await until(() => hasAnswered || void probe.socket.write(encodePublish(topic, '0')));
  probe.socket.destroy();
}
