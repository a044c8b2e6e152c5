import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWithTool } from '../support/needs.js';
import { freePort, launch, ROOT, scratch, until } from '../support/system.js';
import { zigbeeSite } from '../support/zigbee.js';

const ON_OFF = 0x0006;

/** The shipped flow with what a user edits, and beside it an echo that shows when Node-RED has caught up. */
async function userFolder(gateway, plug) {
  const flow = JSON.parse(readFileSync(join(ROOT, 'deploy/node-red/motion-light.json'), 'utf8'));
  const [tab, broker, output, delay] = ['tab', 'mqtt-broker', 'mqtt out', 'trigger'].map((type) =>
    flow.find((node) => node.type === type),
  );
  broker.port = String(gateway.flags['mqtt-port']);
  output.topic = output.topic.replace('plug', plug.address);
  delay.duration = '0.3';
  const shared = { z: tab.id, broker: broker.id, qos: '0' };
  flow.push(
    { ...shared, id: 'ping', type: 'mqtt in', topic: 'test/ping', wires: [['pong']] },
    { ...shared, id: 'pong', type: 'mqtt out', topic: 'test/pong', retain: 'false', wires: [] },
  );

  const folder = scratch();
  const settings = {
    ...{ uiHost: '127.0.0.1', uiPort: await freePort(), httpAdminRoot: false, httpNodeRoot: false },
    ...{ flowFile: 'flows.json', credentialSecret: false, mqttReconnectTime: 100 },
    telemetry: { enabled: false, updateNotification: false },
    externalModules: { autoInstall: false, palette: { allowInstall: false } },
  };
  const login = { user: 'automation', password: gateway.password('automation') };
  writeFileSync(join(folder, 'settings.js'), `module.exports = ${JSON.stringify(settings)};`);
  writeFileSync(join(folder, 'flows.json'), JSON.stringify(flow));
  writeFileSync(join(folder, 'flows_cred.json'), JSON.stringify({ [broker.id]: login }));
  return folder;
}

describeWithTool('node-red', 'the Node-RED flow', ({ node, folder }) => {
  test('switches the plug once for one detection, off after the delay, and not at all for a restart', async () => {
    const { gateway, pair, online } = await zigbeeSite();
    const plug = await pair('plug');
    const before = plug.received.length;
    const switched = () =>
      plug.received
        .slice(before)
        .filter(({ cluster, specific }) => cluster === ON_OFF && specific)
        .map(({ command }) => command === 1);
    const userDir = await userFolder(gateway, plug);
    const start = () => launch(node, [join(folder, 'red.js'), '--userDir', userDir, '--no-telemetry']);
    async function caughtUp() {
      const probe = await gateway.connect('automation');
      await probe.subscribeAsync('test/pong');
      await until(async () => probe.heard.length > 0 || void (await probe.publishAsync('test/ping', 'x', { qos: 1 })));
      await gateway.settle();
    }

    // Motion that is on already, as Node-RED finds it when it starts.
    await gateway.publish('mote/hall/motion', '1');
    await gateway.set('node/hall/timeout', 3600);
    const nodeRed = start();
    await caughtUp();
    await gateway.publish('mote/hall/motion', '0');
    await caughtUp();
    expect(gateway.results(`${plug.path}/on`)).toEqual([]);

    await gateway.publish('mote/hall/motion', '1');
    await until(() => gateway.state(`${plug.path}/on`));
    await gateway.restart();
    await online();
    await caughtUp();
    expect(switched()).toEqual([true]);

    await gateway.publish('mote/hall/motion', '0');
    await until(() => gateway.state(`${plug.path}/on`) === false);
    await gateway.restart();
    await caughtUp();
    expect(switched()).toEqual([true, false]);
    expect(gateway.results(`${plug.path}/on`).filter(({ status }) => status === 'queued')).toHaveLength(2);
    expect(nodeRed.output).not.toMatch(/\[error\]/);
  });
});
