import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { DeviceConverters, exposesOf } from '#devices/zigbee/child/device-converters.js';
import { featuresOf, keyOf, layoutOf, propertiesOf } from '#devices/zigbee/child/exposes.js';
import { convertersOptions } from '#devices/zigbee/child/options.js';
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
const BINDING = { family: 'zigbee', source: 'zigbee', address: 'a' };
const NOW = { wall: 0, steady: 0 };

const models = readdirSync(folder)
  .filter((file) => file.endsWith('.js') && file !== 'index.js')
  .flatMap((file) => require(join(folder, file)).definitions ?? [])
  .map(prepareDefinition)
  .map((definition) => ({ definition, exposes: exposesOf(definition, DUMMY) }))
  .map((model) => ({ ...model, layout: layoutOf(model.exposes) }));

const exposing = (...names) => models.filter(({ exposes }) => exposes.some(({ name }) => names.includes(name)));

/** What the gateway's own rules make of a description. */
function infoOf(properties) {
  const report = { device: BINDING, description: JSON.parse(JSON.stringify({ properties })) };
  return declaredBy(stepNode(newNode('a', BINDING), { type: 'report', report, walking: false }, NOW).thing);
}

function faultsOf(name, declared, property) {
  const known = QUANTITIES[name.replace(/_\d+$/, '')] ?? CONTROLS[name];
  const sample = property?.type === 'choice' ? property.choices[0] : (property?.min ?? property?.max ?? 0);
  return Object.entries({
    'has another name in info': property?.type !== declared.type || property.role !== declared.role,
    'has no known type': !PROPERTY_TYPES.includes(declared.type),
    "differs from the contract's":
      known && [known.format ? 'format' : 'type', 'unit', 'role'].some((key) => known[key] !== property?.[key]),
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

test("every definition's options are settings, but for those that the gateway has a way of its own for", () => {
  const [withheld, seen] = [new Set(), new Set()];
  const faults = models.flatMap(({ definition: { model, options }, exposes }) => {
    const layout = layoutOf(exposes, undefined, options);
    const key = JSON.stringify([options.map(({ property }) => property), layout.options]);
    // Many models have the same options, and one with a hundred properties has no room for all of its own.
    if (seen.has(key) || layout.fields.size > 100) return [];
    seen.add(key);
    const offered = Object.entries(infoOf(layout.options)).filter(([, { option }]) => option);
    for (const { property } of options)
      if (!offered.some(([, { option }]) => option === property)) withheld.add(property);
    return offered.flatMap(([name, property]) => {
      const { type, option, choices = [true], min, max } = property;
      const sample = { number: min ?? max ?? 1, choice: choices[0], boolean: true }[type];
      if (sample === undefined) return [];
      const { value_on = sample, values = [value_on] } = options.findLast((one) => one.property === option);
      const isPassed =
        convertersOptions(options, { [option]: checkValue(name, property, sample).value })[option] === values[0];
      return isPassed && 'value' in checkValue(name, property, null) ? [] : `${model}: ${name}`;
    });
  });
  expect(faults).toEqual([]);
  expect([...withheld].sort()).toEqual([
    'color_sync',
    'illuminance_below_threshold_check',
    'occupancy_timeout',
    'temperature_calibration',
    'thermostat_unit',
  ]);
});

/** Gives what a definition's node is told, and the core's effects, when a converter gives these values. */
function play({ definition }, payload) {
  const reports = [];
  const device = { ...DUMMY, endpoints: [], meta: {} };
  const fromZigbee = [{ cluster: 'any', type: 'commandAny', convert: () => payload }];
  const output = { report: (report) => reports.push(report), unread() {}, debug: expect.unreachable };
  const converters = new DeviceConverters(device, { ...definition, fromZigbee }, output);
  converters.describe();
  converters.convert(
    { cluster: 'any', type: 'commandAny', data: {}, endpoint: { configuredReportings: [] } },
    0,
    false,
  );

  let node = newNode('a', BINDING);
  const effects = reports.flatMap((report) => {
    const step = stepNode(
      node,
      { type: 'report', report: { ...JSON.parse(JSON.stringify(report)), device: BINDING } },
      NOW,
    );
    node = step.thing;
    return step.effects;
  });
  const events = (wanted) => effects.filter(({ type, name }) => type === 'event' && name === wanted);
  return { values: node.live.values, events, effects };
}

const features = models.flatMap((model) =>
  featuresOf(model.exposes).map(([expose, group]) => ({ model, expose, group, key: keyOf(expose) })),
);
const labelOf = ({ model, key }) => `${model.definition.model}: ${key}`;
const isInput = ({ expose }) => !(expose.access & 2);

test('each action gives a press, and neither it nor its fields are kept as state', () => {
  const actions = features.filter(({ expose }) => /^action(_l\d)?$/.test(expose.name));
  const faults = actions.filter(({ model, expose, key }) => {
    const action = expose.values?.at(-1) ?? 'single';
    const { values, events } = play(model, { [key]: action, action_rate: 5, action_step_size: 7 });
    const [press, ...others] = events('press');
    const { fields } = press ?? {};
    const isRight = fields?.action === String(action) && fields.rate === 5 && fields.step_size === 7;
    return !isRight || others.length > 0 || Object.keys(values).some((name) => name.startsWith('action'));
  });
  expect(actions.length).toBeGreaterThan(680);
  expect(faults.map(labelOf)).toEqual([]);
});

test("a press's exposed field, and the key of one of several buttons, are still published, live only", () => {
  const liveOf = (name, payload) =>
    play(
      models.find(({ definition }) => definition.model === name),
      payload,
    )
      .effects.filter(({ type }) => type === 'transient')
      .map(({ property, held }) => `${property} ${held.value}`);
  expect(liveOf('MFKZQ01LM', { action: 'rotate_left', action_angle: -20 })).toEqual([
    'action_angle -20',
    'action rotate_left',
  ]);
  expect(liveOf('4052899930377', { action_l2: 'toggle' })).toEqual(['action_l2 toggle', 'action toggle']);
});

test('each model that senses presence or occupancy, under any name or type, gives motion and a clear', () => {
  const sensing = features
    .filter(isInput)
    .filter(
      ({ expose }) => /binary|enum/.test(expose.type) && /^(human_)?(occupancy|presence|motion)/.test(expose.name),
    );
  const works = ({ model, key, expose }) => {
    const said = (expose.values ?? [expose.value_on, expose.value_off]).map((raw) => play(model, { [key]: raw }));
    return (
      said.some(({ events }) => events('motion').length === 1) &&
      said.some(({ values }) => values.motion?.value === false)
    );
  };
  const working = new Set(sensing.filter(works).map(({ model }) => model));
  expect(working.size).toBeGreaterThan(290);
  expect(sensing.filter(({ model }) => !working.has(model)).map(labelOf)).toEqual([]);
});

test('a leak, smoke or gas has its well-known name whatever the model calls it, and fires as a first word', () => {
  const hazards = features.filter(isInput).flatMap((feature) => {
    const [, hazard] =
      /^(water_leak|smoke|gas|carbon_monoxide)(age_state|_alarm_1|_state|_sensor_state)?$/.exec(feature.key) ?? [];
    return hazard && feature.expose.type !== 'numeric' ? { ...feature, hazard } : [];
  });
  const works = ({ model, key, expose, hazard }) =>
    (expose.values ?? [expose.value_on]).some((raw) =>
      play(model, { [key]: raw })
        .events('change')
        .some(({ fields }) => fields.property.replace(/_2$/, '') === hazard && fields.value),
    );
  const working = new Set(hazards.filter(works).map(({ model, hazard }) => `${model.definition.model} ${hazard}`));
  expect(working.size).toBeGreaterThan(180);
  expect(
    hazards.filter(({ model, hazard }) => !working.has(`${model.definition.model} ${hazard}`)).map(labelOf),
  ).toEqual([]);
});

/** The exposed features that are no property of their own, and why. */
const LEFT_OUT = {
  'it is `link_quality`': ({ key }) => key === 'linkquality',
  'it is the action `identify`': ({ expose }) => expose.name === 'identify',
  'it belongs to a press, and is published live only': ({ model, key }) => key in model.layout.pressProperties,
  'it is `motion`': ({ model, key }) => model.layout.motion.some((signal) => signal.key === key),
  'a node has no room for so many': ({ model }) =>
    ['Icon', 'Icon2', 'FreePad-20K-SlD'].includes(model.definition.model),
};

test('each exposed feature is a property, or is left out for a stated reason', () => {
  const absent = features.filter(({ model, key }) => !model.layout.fields.has(key));
  expect(absent.filter((feature) => !Object.values(LEFT_OUT).some((applies) => applies(feature))).map(labelOf)).toEqual(
    [],
  );
  expect(exposing('temperature').filter(({ layout }) => !propertiesOf(layout, false).temperature)).toEqual([]);
});

test("each published feature's value becomes its property's state", () => {
  const sampleOf = (expose) =>
    ({ numeric: expose.value_min ?? 1, binary: expose.value_on, enum: expose.values?.at(-1), text: 'a', list: [1] })[
      expose.type
    ] ?? (/^color_(xy|hs)$/.test(expose.name) ? { x: 0.3, y: 0.3 } : { part: 1 });
  const lost = models.flatMap((model) => {
    const fields = [...model.layout.fields].filter(
      ([key, { expose }]) => expose.access & 1 && key !== 'action' && sampleOf(expose) !== '',
    );
    const { values, events } = play(
      model,
      Object.fromEntries(fields.map(([key, { expose }]) => [key, sampleOf(expose)])),
    );
    const refused = events('rejected')
      .filter(({ fields }) => fields.code === 'out_of_range')
      .map(({ fields }) => fields.property);
    return fields
      .filter(([, { name }]) => !values[name] && !refused.includes(name))
      .map(([key]) => labelOf({ model, key }));
  });
  expect(lost).toEqual([]);
});

test('lights, covers, locks and thermostats have the same names and types in every model', () => {
  const SHAPES = {
    'light state': ['on', 'boolean'],
    'light brightness': ['brightness', 'number'],
    'light color_temp': ['color_temperature', 'number'],
    'light color_xy': ['color', 'json'],
    'light color_hs': ['color', 'json'],
    'cover state': ['state', 'choice'],
    'cover position': ['position', 'number'],
    'cover tilt': ['tilt', 'number'],
    'lock state': ['state', 'boolean'],
    'lock lock_state': ['lock_state', 'choice'],
    'climate occupied_heating_setpoint': ['occupied_heating_setpoint', 'number'],
    'climate current_heating_setpoint': ['current_heating_setpoint', 'number'],
    'climate occupied_cooling_setpoint': ['occupied_cooling_setpoint', 'number'],
    'climate system_mode': ['system_mode', 'choice'],
    'climate running_state': ['running_state', 'choice'],
  };
  const faults = features.filter(({ model, group, expose, key }) => {
    const [name, type] = SHAPES[`${group} ${expose.name}`] ?? [];
    const field = model.layout.fields.get(key);
    if (!name || !field) return false;
    const thermometer = model.layout.fields.get(key.replace(name, 'local_temperature'));
    const isAbout = !name.endsWith('setpoint') || field.property.about === thermometer?.name;
    const suffix = expose.endpoint ? `_${expose.endpoint.toLowerCase()}` : '';
    return field.name !== name + suffix || field.property.type !== type || !isAbout;
  });
  // This fan with a lamp has two outputs without an endpoint, so the second is numbered.
  expect(faults.map(labelOf)).toEqual(['99432: state']);
});

test('every preset is taken by its name, and goes to the converter as the definition has it', () => {
  const presets = models.flatMap(({ layout }) =>
    [...layout.fields.values()].flatMap((field) =>
      (field.expose.access & 2 ? (field.expose.presets ?? []) : []).map((preset) => ({ field, preset })),
    ),
  );
  const isWrong = ({ field, preset }) =>
    field.write(checkValue(field.name, field.property, preset.name).value) !== preset.value;
  expect(presets.length).toBeGreaterThan(5000);
  // One bulb claims a white of 15 K, which is finer in mireds than whole kelvins can say.
  expect(presets.filter(isWrong).map(({ preset }) => preset.value)).toEqual([65_279]);
});

test('sirens, IR codes and feeders are sent once, and their settings wait like any other', () => {
  const isOnce = (wanted) => [
    ...new Set(
      features
        .filter(({ key, expose }) => key === wanted && expose.access & 2)
        .map(({ model, key }) => model.layout.fields.get(key).property.once),
    ),
  ];
  for (const key of ['warning', 'squawk', 'alarm', 'ir_code_to_send', 'feed', 'spray', 'play_sound'])
    expect(isOnce(key)).toEqual([true]);
  for (const key of ['max_duration', 'melody', 'siren_volume', 'trigger_sensitivity'])
    expect(isOnce(key)).toEqual([undefined]);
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
