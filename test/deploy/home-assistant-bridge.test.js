import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { testGateway } from '../support/gateway.js';
import { homeAssistant, JINJA } from '../support/home-assistant.js';
import { describeWith, locate } from '../support/needs.js';
import { obedientDevices } from '../support/obedient.js';
import { freePort, launch, ROOT, scratch, until } from '../support/system.js';

/** A way to the gateway's broker that can be cut without a word of MQTT, as a power cut does. */
async function cableTo(gateway) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(gateway.flags['mqtt-port'], '127.0.0.1');
    sockets.push(
      near.on('error', () => {}),
      far.on('error', () => {}),
    );
    near.pipe(far).pipe(near);
  });
  const port = await freePort();
  const plug = () => once(server.listen(port, '127.0.0.1'), 'listening');
  const cut = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(cut);
  await plug();
  return { address: `127.0.0.1:${port}`, plug, cut };
}

/** Starts a Mosquitto with the shipped bridge, and gives a function that connects Home Assistant to it. */
async function bridgedMosquitto(gateway, address) {
  const [file, port] = [join(scratch(), 'mosquitto.conf'), await freePort()];
  const bridge = readFileSync(join(ROOT, 'deploy/home-assistant/mosquitto-bridge.conf'), 'utf8')
    .replace('motegate.local:1883', address)
    .replace('PASSWORD', gateway.password('automation'));
  writeFileSync(file, `listener ${port} 127.0.0.1\nallow_anonymous true\n${bridge}`);
  launch(locate('mosquitto'), ['-c', file]);
  return async () => {
    const options = { protocolVersion: 5, reconnectPeriod: 0 };
    const client = await until(() => connectAsync(`mqtt://127.0.0.1:${port}`, options, false).catch(() => undefined));
    onTestFinished(() => client.end(true));
    client.heard = [];
    client.on('error', () => {}).on('message', (topic, bytes) => client.heard.push({ topic, text: String(bytes) }));
    return homeAssistant(client);
  };
}

describeWith(['mosquitto', JINJA], "a bridge from Home Assistant's own Mosquitto", () => {
  test('carries discovery, state, events and commands, shows an outage, and replays nothing after it', async () => {
    const devices = obedientDevices();
    const gateway = await testGateway({ homeassistant: true, extraDrivers: devices.drivers });
    await gateway.publish('mote/hall', { temperature: 21.5, motion: false });
    devices.declare('bulb', { on: CONTROLS.on, brightness: CONTROLS.brightness });
    const cable = await cableTo(gateway);
    const login = await bridgedMosquitto(gateway, cable.address);
    const ha = await login();
    const shows = (id, state) => until(async () => (await ha.settle()).entity(id) && (await ha.show(id))[0] === state);
    const events = ({ client }) => client.heard.filter(({ topic }) => topic.includes('/event/'));
    await shows('sensor.hall_temperature', '21.5');
    await shows('light.bulb', 'unknown');
    const inherited = 'homeassistant/sensor/0x00158d0000000001/battery/config';
    await gateway.publish(inherited, {}, { as: 'automation', retain: true });
    await until(async () => (await ha.settle()).foreign.has(inherited));

    await ha.send('light.bulb', 'command', { state: 'ON' });
    await ha.send('number.hall_hold', 'command', '30');
    await gateway.publish('mote/hall', { temperature: 22, motion: true });
    await shows('light.bulb', 'on');
    await shows('number.hall_hold', '30');
    await shows('sensor.hall_temperature', '22');
    const restarted = await login();
    expect(await restarted.show('sensor.hall_temperature', 'light.bulb')).toEqual(['22', 'on']);
    expect([events(ha).length, events(restarted).length]).toEqual([1, 0]);

    cable.cut();
    await shows('sensor.hall_temperature', 'unavailable');
    await ha.send('light.bulb', 'command', { state: 'OFF' });
    await gateway.publish('mote/hall', { temperature: 23, motion: true });
    await cable.plug();
    await shows('sensor.hall_temperature', '23');
    expect([devices.commands, events(ha).length]).toEqual([['bulb on true'], 1]);
    await gateway.stop();
    await shows('sensor.hall_temperature', 'unavailable');
  });
});
