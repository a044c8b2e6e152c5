import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { exposesOf, propertiesOf } from '#devices/zigbee/child/device-converters.js';
import { layoutOf } from '#devices/zigbee/child/exposes.js';
import { requestFor } from '#devices/zigbee/child/to-zigbee.js';
import { newNode, stepNode } from '#gateway/core/node/step.js';
import { checkValue } from '#gateway/core/set-value.js';
import { propertiesOf as declaredBy } from '#gateway/core/thing.js';
import { LIMITS } from '#schemas/limits.js';
import { CONTROLS, PROPERTY_TYPES, QUANTITIES } from '#schemas/properties.js';

const require = createRequire(import.meta.url);
const { prepareDefinition } = require('zigbee-herdsman-converters');
const folder = join(dirname(require.resolve('zigbee-herdsman-converters')), 'devices');
const DUMMY = { isDummyDevice: true };

const models = readdirSync(folder)
  .filter((file) => file.endsWith('.js') && file !== 'index.js')
  .flatMap((file) => require(join(folder, file)).definitions ?? [])
  .map(prepareDefinition)
  .map((definition) => ({ definition, exposes: exposesOf(definition, DUMMY) }))
  .map((model) => ({ ...model, layout: layoutOf(model.exposes) }));

const exposing = (...names) => models.filter(({ exposes }) => exposes.some(({ name }) => names.includes(name)));

/** What the gateway's own rules make of a description. */
function infoOf(properties) {
  const [now, device] = [
    { wall: 0, steady: 0 },
    { family: 'zigbee', source: 'zigbee', address: 'a' },
  ];
  const report = { device, description: JSON.parse(JSON.stringify({ properties })) };
  return declaredBy(stepNode(newNode('a', device), { type: 'report', report, walking: false }, now).thing);
}

function faultsOf(name, declared, property) {
  const known = QUANTITIES[name.replace(/_\d+$/, '')] ?? CONTROLS[name];
  const sample = property?.type === 'choice' ? property.choices[0] : (property?.min ?? property?.max ?? 0);
  return Object.entries({
    'has another name in info': property?.type !== declared.type || property.role !== declared.role,
    'has no known type': !PROPERTY_TYPES.includes(declared.type),
    "differs from the contract's": known && ['type', 'unit', 'role'].some((key) => known[key] !== property?.[key]),
    'can be set without its device': declared.role && !declared.device,
    'takes no value': /number|choice/.test(property?.type) && 'code' in checkValue(name, property, sample),
  }).flatMap(([fault, isSo]) => (isSo ? `${name} ${fault}` : []));
}

test('every definition that the converters know gives a valid info', () => {
  const faults = models.flatMap(({ definition, layout }) => {
    const declared = propertiesOf(layout, true);
    const info = infoOf(declared);
    expect(Object.keys(declared).length).toBeLessThanOrEqual(LIMITS.propertiesPerNode - 3);
    return Object.entries(declared)
      .flatMap(([name, property]) => faultsOf(name, property, info[name]))
      .map((fault) => `${definition.model}: ${fault}`);
  });
  expect(faults).toEqual([]);
});

test('occupancy and presence are motion, and a temperature is one, for about 700 models', () => {
  const lacking = (name, among) =>
    among.filter(({ layout }) => !propertiesOf(layout, false)[name]).map(({ definition }) => definition.model);
  expect(exposing('occupancy', 'presence', 'temperature').length).toBeGreaterThan(690);
  expect(lacking('motion', exposing('occupancy', 'presence'))).toEqual([]);
  expect(lacking('temperature', exposing('temperature'))).toEqual([]);
});

test('a converter is found for every setting of those models', () => {
  const endpoint = { ID: 1, supportsInputCluster: () => false };
  const device = { endpoints: [endpoint], getEndpoint: () => endpoint };
  const outcomes = exposing('occupancy', 'presence', 'temperature').flatMap(({ definition, layout }) =>
    [...layout.fields.values()]
      .filter(({ property }) => property.device)
      .map(({ name }) => requestFor(device, { definition, layout, context: {} }, { property: name, value: 1 })),
  );
  expect(outcomes.length).toBeGreaterThan(3000);
  expect(outcomes.filter((outcome) => typeof outcome === 'string')).toEqual([]);
});
