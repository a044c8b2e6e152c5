import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { provideTool } from '../../../deploy/setup/tools.js';
import { freePort, until } from '../../support/resources.js';
import { rule } from './rule.js';

const CHECK_READING = `${rule}\nreturn [rule(msg.topic, msg.payload)];`;

/** Unmodified Node-RED, with `func` in a function node between its own MQTT nodes. Gives its process. */
export async function startNodeRed({ scratch, launch }, brokerPort, func = CHECK_READING) {
  const [{ node, folder }, home] = [provideTool('node-red'), scratch()];
  const flow = [
    { id: 'tab', type: 'tab' },
    { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port: brokerPort, protocolVersion: 4, keepalive: 60 },
    {
      id: 'in',
      z: 'tab',
      type: 'mqtt in',
      broker: 'broker',
      topic: 'mote/+/+',
      qos: '1',
      datatype: 'utf8',
      wires: [['rule']],
    },
    {
      id: 'rule',
      z: 'tab',
      type: 'function',
      outputs: 1,
      func,
      wires: [['out']],
    },
    { id: 'out', z: 'tab', type: 'mqtt out', broker: 'broker', topic: '', qos: '0', retain: '', wires: [] },
  ];
  const settings = {
    uiHost: '127.0.0.1',
    uiPort: await freePort(),
    flowFile: 'flows.json',
    credentialSecret: false,
    telemetry: { enabled: false, updateNotification: false },
    externalModules: { autoInstall: false, palette: { allowInstall: false } },
  };
  // Its MQTT node has no setting for Nagle's algorithm, which would otherwise cost it milliseconds.
  const noNagle = `const { Socket } = require('node:net'), { connect } = Socket.prototype;
    Socket.prototype.connect = function (...args) { return connect.apply(this, args).setNoDelay(true); };`;
  writeFileSync(join(home, 'flows.json'), JSON.stringify(flow));
  writeFileSync(join(home, 'settings.js'), `${noNagle}\nmodule.exports = ${JSON.stringify(settings)};`);
  const child = launch(node, [join(folder, 'red.js'), '--userDir', home, '--no-telemetry']);
  await until(() => child.out.includes('Connected to broker'));
  return child;
}
