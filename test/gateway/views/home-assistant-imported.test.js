// What the real Zigbee2MQTT announces to Home Assistant, beside what motegate does once it has imported the same folder.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { formedZigbee2mqtt } from '../../support/formed-zigbee2mqtt.js';
import { JINJA, render } from '../../support/home-assistant.js';
import { describeWith, describeWithTools } from '../../support/needs.js';
import { atEnd, launch, motegate, scratch, until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';
import { pairWithZigbee2mqtt, startZigbee2mqtt, zigbee2mqttClient } from '../../support/zigbee2mqtt.js';

const scope = { scratch, launch, atEnd };

/** These are in the database and never speak. A Tuya model is told by its manufacturer's name. */
const ASLEEP = [
  ...Object.values(MODELS).flatMap(({ modelId, manufacturer }) =>
    /-node$/.test(modelId) ? [] : [[modelId, manufacturer]],
  ),
  ...[['FYRTUR block-out roller blind'], ['STARKVIND Air purifier'], ['SMARTCODE_CONVERT_GEN1'], ['SP 120'], ['ST218']],
  ...[['lumi.ctrl_neutral2'], ['TS0601', '_TZE200_hue3yfsn'], ['TS0601', '_TZE200_nklqjk62']],
];

function recordOf([modelId, manufName], index) {
  const endpoint = { epId: 1, inClusterList: [], outClusterList: [CLUSTER.ota], clusters: {}, binds: [] };
  return JSON.stringify({
    ...{
      id: index + 1,
      type: 'EndDevice',
      ieeeAddr: `0x00158d01${String(index).padStart(8, '0')}`,
      nwkAddr: index + 1,
    },
    ...{ modelId, manufName, powerSource: 'Battery', epList: [1], endpoints: { 1: endpoint } },
    ...{ interviewCompleted: true, meta: {}, lastSeen: Date.now() },
  });
}

/** The configs that stand, by topic. */
function configsOf({ heard }) {
  const latest = new Map(heard.map(({ topic, text }) => [topic, text]));
  const standing = [...latest].filter(([topic, text]) => text && topic.endsWith('/config'));
  return new Map(standing.map(([topic, text]) => [topic, JSON.parse(text)]));
}

/** Home Assistant finds an entity and its device by the first two, and its statistics break with another unit. */
const identityOf = (config) => [
  config?.unique_id,
  config?.device.identifiers,
  config?.unit_of_measurement,
  config?.name === null,
];

describeWithTools(['zigbee2mqtt'], 'Home Assistant after an import', () => {
  describeWith([JINJA], 'with Jinja', () => {
    test('every entity goes on under its topic and its ids, with no twin, and a node that was here keeps its own', async () => {
      const { stick, folder } = await formedZigbee2mqtt({
        mqtt: { base_topic: 'upstairs' },
        homeassistant: { enabled: true, legacy_action_sensor: true, experimental_event_entities: true },
      });
      writeFileSync(join(folder, 'database.db'), ASLEEP.map(recordOf).join('\n'));
      const magnet = { ...MODELS.aqaraThermometer, modelId: 'lumi.sensor_magnet.aq2' };
      const devices = [MODELS.colorBulb, MODELS.button, MODELS.aqara, magnet, MODELS.plug].map(
        (model, i) =>
          new SimulatedDevice(
            { ...model, clientClusters: [...(model.clientClusters ?? []), CLUSTER.ota] },
            `00158d020000000${i}`,
          ),
      );
      const [bulb, button, sensor, door, plug] = devices;
      const zigbee2mqtt = await startZigbee2mqtt(scope, folder, { base: 'upstairs' });
      const before = await zigbee2mqttClient(scope, zigbee2mqtt.port, { base: 'homeassistant' });
      await pairWithZigbee2mqtt(zigbee2mqtt, stick, devices);
      await zigbee2mqtt.request('group/add', { friendly_name: 'Lounge', id: 7 });
      await zigbee2mqtt.request('group/members/add', { group: 'Lounge', device: `0x${bulb.address}` });
      button.press('double');
      await until(() =>
        [/_7\/light/, /action_double/, new RegExp(`0{6}${ASLEEP.length - 1}/linkquality`)].every((part) =>
          before.heard.some(({ topic }) => part.test(topic)),
        ),
      );
      await zigbee2mqtt.child.end('SIGTERM');

      // The plug is a node already, as after an import by the first release.
      const [data, path] = [scratch(), join(folder, 'database.db')];
      const database = readFileSync(path, 'utf8');
      const config = readFileSync(join(folder, 'configuration.yaml'));
      writeFileSync(
        path,
        database
          .split('\n')
          .filter((line) => /Coordinator/.test(line) || line.includes(plug.address))
          .join('\n'),
      );
      writeFileSync(join(folder, 'configuration.yaml'), 'version: 5');
      await motegate(['import', 'zigbee2mqtt', folder, '--data', data]);
      const { gateway, restart, pair } = await zigbeeSite({ stick, data, homeassistant: true });
      await until(() => gateway.nodes().length === 1);
      writeFileSync(path, database);
      writeFileSync(join(folder, 'configuration.yaml'), config);
      await restart({ meanwhile: () => motegate(['import', 'zigbee2mqtt', folder, '--data', data]) });
      await until(
        () => gateway.nodes().length === ASLEEP.length + devices.length && gateway.info('group/lounge').properties.on,
      );
      const login = { base: 'homeassistant', username: 'automation', password: gateway.password('automation') };
      const after = await zigbee2mqttClient(scope, gateway.flags['mqtt-port'], login);

      // The bridge's entities and those for infrared stay behind.
      const theirs = [...configsOf(before)].filter(
        ([topic]) => !/_0x|^infrared/.test(topic) && !topic.includes(plug.address),
      );
      await expect
        .poll(() => theirs.map(([topic]) => topic).filter((topic) => !configsOf(after).has(topic)))
        .toEqual([]);
      await until(() =>
        devices.every(({ address }) => configsOf(after).has(`device/motegate_main_node_${address}/config`)),
      );
      const ours = configsOf(after);
      expect(theirs.map(([topic]) => [topic, identityOf(ours.get(topic))])).toEqual(
        theirs.map(([topic, config]) => [topic, identityOf(config)]),
      );
      expect([...new Set(theirs.map(([topic]) => topic.split('/')[0]))].sort().join(' ')).toBe(
        'binary_sensor button climate cover device_automation event fan light lock number select sensor siren switch text update',
      );

      const deviceOf = ({ address }) => ours.get(`device/motegate_main_node_${address}/config`);
      expect(deviceOf(sensor).device.identifiers).toEqual([`zigbee2mqtt_0x${sensor.address}`]);
      expect(Object.keys(deviceOf(sensor).components).join()).not.toMatch(/sensor-(motion|battery|illuminance)/);
      expect(Object.keys(deviceOf(bulb).components).join()).not.toMatch(/light-|-(brightness|color)\b/);
      expect(deviceOf(plug).components['switch-on'].unique_id).toMatch(/^motegate/);
      expect([...ours.keys()].filter((topic) => topic.includes(`/0x${plug.address}/`))).toEqual([]);

      const topicOf = (platform, { address }, id) => `${platform}/0x${address}/${id}/config`;
      const shown = (...place) => {
        const { state_topic, value_template, payload_on } = ours.get(topicOf(...place));
        const [state] = render([[value_template, JSON.stringify(gateway.latest(state_topic)) ?? '']]);
        return payload_on ? state === payload_on : state;
      };
      sensor.motion();
      door.report(CLUSTER.onOff, 0, typed.bool(true));
      door.report(CLUSTER.basic, 0xff01, typed.text(Buffer.from([0x01, 0x21, 0xb3, 0x0b])));
      await expect
        .poll(() => [shown('binary_sensor', sensor, 'occupancy'), shown('binary_sensor', door, 'contact')])
        .toEqual([true, true]);
      await expect.poll(() => Number(shown('sensor', door, 'voltage'))).toBe(2995);
      const templates = [...ours.values()].flatMap((one) =>
        Object.entries(one).filter(([key]) => /(value|state)_template$/.test(key)),
      );
      const distinct = [...new Set(templates.map(([, template]) => template))].filter((one) => / if value /.test(one));
      expect(render(distinct.map((template) => [template, '']))).toHaveLength(distinct.length);

      const [, group] = [...ours].find(([topic]) => /_7\/light/.test(topic));
      await after.client.publishAsync(group.command_topic, '{"state":"ON"}');
      await until(() => bulb.attribute(CLUSTER.onOff, 0) === 1);

      // A replacement carries the entities on, and a removal takes them away.
      const occupancy = topicOf('binary_sensor', sensor, 'occupancy');
      const spare = await pair('sonoffMotion');
      await gateway.set(`${spare.path}/replaces`, sensor.address);
      await until(() => configsOf(after).get(occupancy).device.model === 'SNZB-03P');
      await gateway.set(`node/${sensor.address}/remove`, true);
      await until(() => !configsOf(after).has(occupancy));
    }, 400_000);
  });
});
