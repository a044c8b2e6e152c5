import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { scratch, until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

const [WINDOW_COVERING, LIFT] = [0x0102, 8];
const COVER = {
  ...MODELS.homeMade,
  repeater: true,
  endpoints: { 1: { [WINDOW_COVERING]: { 0: typed.enum8(0), [LIFT]: typed.u8(0) } } },
};

test("the converters' options are settings that outlive a restart, and none doubles one of the gateway's", async () => {
  const { gateway, pair, flush, outcome, restart } = await zigbeeSite();
  const [bulb, climate, sensor, knob, cover] = await Promise.all(
    ['bulb', 'sonoffThermometer', 'aqara', 'dimmer', COVER].map((model) => pair(model)),
  );
  const propertiesOf = async ({ address }) => (await gateway.http(`nodes/${address}`)).body.properties;
  expect((await propertiesOf(bulb)).transition).toMatchObject({ option: 'transition', unit: 's', nullable: true });
  expect(await propertiesOf(climate)).not.toHaveProperty('temperature_calibration');
  expect(await propertiesOf(sensor)).not.toHaveProperty('occupancy_timeout');

  for (const [property, value] of Object.entries({
    humidity_calibration: 2.5,
    temperature_precision: 0,
    temperature_offset: 1,
  }))
    await gateway.set(`${climate.path}/${property}`, value);
  await gateway.set(`${bulb.path}/transition`, 1.5);
  expect(await gateway.set(`${climate.path}/humidity_precision`, 7)).toMatchObject({ code: 'out_of_range' });
  expect(await gateway.set(`${knob.path}/simulated_brightness`, { delay: 1 })).toMatchObject({ code: 'bad_value' });
  expect(await gateway.set(`${knob.path}/simulated_brightness`, {})).toMatchObject({ status: 'confirmed' });

  async function measure(humidity) {
    climate.temperature(21.37);
    climate.report(CLUSTER.humidity, 0, typed.u16(humidity * 100));
    await flush();
    return ['temperature', 'humidity'].map((name) => gateway.state(`${climate.path}/${name}`));
  }
  await flush();
  expect(await measure(40)).toEqual([22, 42.5]);
  await restart();
  expect(await measure(99)).toEqual([22, 100]);
  const fadeOf = async (fields) =>
    (await outcome(`${bulb.path}/brightness`, 30, fields)) &&
    bulb.received.findLast(({ specific }) => specific).body.readUInt16LE(1);
  expect([await fadeOf(), await fadeOf({ transition: 0.2 })]).toEqual([15, 2]);

  await gateway.set(`${climate.path}/temperature_precision`, null);
  await gateway.set(`${climate.path}/humidity_calibration`, null);
  await flush();
  expect(await measure(40)).toEqual([22.37, 40]);

  for (const [inverted, position] of [
    [null, 70],
    [true, 30],
  ]) {
    await gateway.set(`${cover.path}/invert_cover`, inverted);
    await flush();
    cover.report(WINDOW_COVERING, LIFT, typed.u8(30));
    await expect.poll(() => gateway.state(`${cover.path}/position`)).toBe(position);
  }

  // A sensor that has lost its bindings reports nothing, until it has woken and has been configured again.
  climate.bindings.clear();
  climate.listening = false;
  const configuring = outcome(`${climate.path}/configure`, true);
  await until(() => gateway.state(`${climate.path}/pending`)?.length);
  climate.listening = true;
  climate.command(CLUSTER.identify, 1);
  expect(await configuring).toMatchObject({ status: 'confirmed' });
  expect(await measure(55)).toEqual([22.37, 55]);
});

const definition = (model) =>
  `{ zigbeeModel: ['${model}'], model: 'X-${model}', vendor: 'Shed', description: 'Probe', extend: [m.temperature()] }`;
const REQUIRE = "const m = require('zigbee-herdsman-converters/lib/modernExtend');";
const IMPORT = "import * as m from 'zigbee-herdsman-converters/lib/modernExtend';";

test('external converters load in each form, a broken one costs only itself, and the blocklist and the power hold', async () => {
  const folder = join(scratch(), 'external converters');
  mkdirSync(join(folder, 'lib'), { recursive: true });
  const files = {
    'a.js': `\ufeff${REQUIRE}\r\nmodule.exports = [${definition('a')}];\r\n`,
    'b.js': `${IMPORT} export default ${definition('b')};`,
    'c.cjs': "module.exports = require('./lib/c.js');",
    'lib/c.js': `${REQUIRE} module.exports = ${definition('c')};`,
    'd.mjs': `${IMPORT} export default [${definition('d')}];`,
    'syntax.js': 'module.exports = {',
    'empty.mjs': '',
    'legacy.js': "module.exports = { zigbeeModel: ['S26R2ZB'], model: 'old', vendor: 'Shed', extend: {} };",
    'timer.js': `${REQUIRE} setTimeout(() => { throw new Error('Late'); }); module.exports = ${definition('e')};`,
    'old.js.invalid': 'not loaded',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const { gateway, stick, device, steps, pair } = await zigbeeSite({
    'zigbee-converters': folder,
    'zigbee-transmit-power': '-3',
  });
  expect(stick.transmitPower).toBe(-3);

  const paired = await Promise.all([
    ...[...'abcd'].map((modelId) => pair({ ...MODELS.homeMade, modelId })),
    pair('plug'),
  ]);
  expect(paired.map((one) => steps(one).at(-1).model)).toEqual(['X-a', 'X-b', 'X-c', 'X-d', 'S26R2ZB']);
  const problems = gateway.state('problems').filter(({ code }) => code === 'zigbee_converter');
  expect(problems.map(({ reason }) => /converters\/(\S+) failed/.exec(reason)[1]).sort()).toEqual([
    'empty.mjs',
    'legacy.js',
    'syntax.js',
    'timer.js',
  ]);

  const blocked = device('aqara');
  expect(await gateway.set('zigbee_blocklist', ['hall'])).toMatchObject({ code: 'bad_value' });
  await gateway.set('zigbee_blocklist', [`0x${blocked.address.toUpperCase()}`]);
  await gateway.set('pairing', 60);
  stick.air.join(blocked);
  await until(() => !blocked.membership);
  await expect.poll(() => steps(blocked)).toMatchObject([{ step: 'failed', reason: 'It is on the blocklist.' }]);
});
