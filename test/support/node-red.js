import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { provideTool } from '../../deploy/setup/tools.js';
import { freePort, until } from './resources.js';

/** Unmodified Node-RED, once a flow has connected to its broker. `credentials` are by node id. Gives its process. */
export async function runNodeRed({ scratch, launch }, flow, credentials = {}) {
  const [{ node, folder }, home] = [provideTool('node-red'), scratch()];
  const settings = {
    uiHost: '127.0.0.1',
    uiPort: await freePort(),
    flowFile: 'flows.json',
    credentialSecret: false,
    mqttReconnectTime: 500,
    telemetry: { enabled: false, updateNotification: false },
    externalModules: { autoInstall: false, palette: { allowInstall: false } },
  };
  // Its MQTT node has no setting for Nagle's algorithm, which would otherwise cost it milliseconds.
  const noNagle = `const { Socket } = require('node:net'), { connect } = Socket.prototype;
    Socket.prototype.connect = function (...args) { return connect.apply(this, args).setNoDelay(true); };`;
  writeFileSync(join(home, 'flows.json'), JSON.stringify(flow));
  writeFileSync(join(home, 'flows_cred.json'), JSON.stringify(credentials));
  writeFileSync(join(home, 'settings.js'), `${noNagle}\nmodule.exports = ${JSON.stringify(settings)};`);
  const child = launch(node, [join(folder, 'red.js'), '--userDir', home, '--no-telemetry']);
  await until(() => child.out.includes('Connected to broker'));
  return child;
}
