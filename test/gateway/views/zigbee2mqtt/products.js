// Real products, each with what is done to it. A step is `[what, state]`: a function of the device, or a message as
// `[topic, payload]`; and the part of the state that must follow, if any does.
import { bytes, u16, u32 } from '#devices/simulated/zigbee/bytes.js';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { obeyAsLight } from '#devices/simulated/zigbee/light.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { CLUSTER, readFrame, typed } from '#devices/simulated/zigbee/zcl.js';

const [SCENES, MULTISTATE, LOCK, COVER, THERMOSTAT] = [0x0005, 0x0012, 0x0101, 0x0102, 0x0201];
const [PRESSURE, METERING, ELECTRICAL] = [0x0403, 0x0702, 0x0b04];
const [READ, WRITE, TUYA_TIME] = [0x00, 0x02, 0x24];

/** It has every attribute that it is asked for, so that no definition's set-up fails, and logs all that it is sent. */
export class Product extends SimulatedDevice {
  log = [];
  #known = new Set();

  store(cluster, id, value, endpoint = Number(Object.keys(this.model.endpoints).at(-1))) {
    this.#known.add(`${endpoint}/${cluster}/${id}`);
    super.store(cluster, id, value, endpoint);
  }

  receive(endpoint, cluster, data, group) {
    const { specific, command, body, manufacturer } = readFrame(data);
    const count = specific || cluster === CLUSTER.basic ? 0 : { [READ]: body.length / 2, [WRITE]: 1 }[command];
    for (const id of Array.from({ length: count }, (_, i) => body.readUInt16LE(2 * i))) {
      const isKnown =
        this.model.endpoints[endpoint]?.[cluster]?.[id] || this.#known.has(`${endpoint}/${cluster}/${id}`);
      if (!isKnown) this.store(cluster, id, typed.u8(1), endpoint);
    }
    // Tuya's commands begin with a number of their own, and one of them holds the time.
    const isTuya = specific && cluster === CLUSTER.tuya;
    const payload = isTuya && command === TUYA_TIME ? '' : body.toString('hex', isTuya ? 2 : 0);
    this.log.push({ endpoint, group, cluster, manufacturer, specific, command, payload });
    super.receive(endpoint, cluster, data, group);
  }
}

const model = (manufacturer, modelId, clusters, more) => ({
  manufacturer,
  manufacturerCode: 0x1234,
  modelId,
  endpoints: { 1: Object.fromEntries(clusters.map((cluster) => [cluster, {}])) },
  ...more,
});
const lumi = (modelId, clusters) => model('LUMI', modelId, clusters, { manufacturerCode: 0x115f, unbound: true });
/** Old firmware gives its battery in whole percent. */
const oldIkea = (modelId) => ({
  ...MODELS.dimmer,
  modelId,
  endpoints: { 1: { [CLUSTER.power]: { 33: typed.u8(87) } } },
});
const tuya = (name, more) => model(name, 'TS0601', [CLUSTER.tuya], { obey: MODELS.tuyaMotion.obey, ...more });

/** Zigbee2MQTT sets up no reports for a light, so these keep their changes to themselves under motegate too. */
const silentLight = (base, manufacturer = base.manufacturer, modelId = base.modelId) => ({
  ...base,
  manufacturer,
  modelId,
  obey(device, cluster, frame) {
    const store = (...given) => device.store(...given);
    const isMove = cluster === CLUSTER.level && ![0x00, 0x04].includes(frame.command);
    if (!isMove)
      obeyAsLight({ store, report: store, attribute: (...given) => device.attribute(...given) }, cluster, frame);
  },
});

const report = (cluster, id, value, from) => (device) => device.report(cluster, id, value, from);
const command =
  (cluster, id, ...body) =>
  (device) =>
    device.command(cluster, id, ...body);
const zoneStatus = (bits) => (device) => device.notify(CLUSTER.zone, 0x00, u16(bits), 0, 23, u16(0));
const motion = (present) => (device) => device.motion(present);
const temperature = (celsius, endpoint) => (device) => device.temperature(celsius, endpoint);
const humidity = (percent) => report(CLUSTER.humidity, 0, typed.u16(percent * 100));
const battery = (percent) => report(CLUSTER.power, 0x21, typed.u8(percent * 2));
const dataPoint = (id, value) => (device) =>
  device.notify(CLUSTER.tuya, 0x02, u16(device.nextSequence()), id, 2, 0, 4, bytes(u32(value)).reverse());
const set = (payload, state) => [['set', payload], state];
const get = (payload, state) => [['get', payload], state];

const SWITCHING = [
  set({ state: 'ON' }, { state: 'ON' }),
  [['set/state', 'off'], { state: 'OFF' }],
  set('ON', { state: 'ON' }),
  get({ state: '' }, { state: 'ON' }),
  set({ state: 'OFF' }, { state: 'OFF' }),
];
const DIMMING = [
  set({ state: 'ON', brightness: 128 }, { state: 'ON', brightness: 128 }),
  [['set/brightness', '77'], { brightness: 77 }],
  set({ brightness: 255, transition: 1.5 }, { brightness: 254 }),
  set({ state: 'OFF', transition: 2 }, { state: 'OFF' }),
  set({ state: 'ON' }, { state: 'ON' }),
  set({ brightness_percent: 50 }, { brightness: 128 }),
  set({ state: null, brightness: 9 }, { brightness: 9 }),
  get({ brightness: '' }, { brightness: 9 }),
];
const WHITES = [
  set({ color_temp: 300 }, { color_temp: 300 }),
  set({ state: 'OFF', color_temp: 'warm' }, { state: 'OFF', color_temp: 454 }),
  set({ color_temp: 333, brightness: 200, state: 'ON', transition: 0.4 }, { color_temp: 333, brightness: 200 }),
];
const COLORS = [
  set({ color: { x: 0.3, y: 0.6 } }, { color: { x: 0.3 }, color_mode: 'xy' }),
  set({ brightness: 31, color: { hex: '#ff8800' } }, { brightness: 31 }),
  set({ color: { r: 0, g: 40, b: 255 }, color_temp: 250 }, { color_mode: 'xy' }),
  set({ color: { hue: 120, saturation: 80 } }, { color: { hue: 120 } }),
  set({ color_temp: 900 }, { color_mode: 'color_temp' }),
];
const COVERING = [
  set({ state: 'CLOSE' }),
  set('stop'),
  set({ position: 30 }, { position: 30 }),
  [report(COVER, 0x08, typed.u8(45)), {}],
  get({ position: '' }, {}),
];
const HEATING = [
  [report(THERMOSTAT, 0x00, typed.i16(1930)), { local_temperature: 19.3 }],
  set({ occupied_heating_setpoint: 21.5 }, { occupied_heating_setpoint: 21.5 }),
  [['set/occupied_heating_setpoint', '18'], { occupied_heating_setpoint: 18 }],
  get({ local_temperature: '' }, { local_temperature: 19.3 }),
];

const sensors = {
  'Aqara RTCGQ11LM': [
    MODELS.aqara,
    [motion(), { occupancy: true }],
    [report(CLUSTER.illuminance, 0, typed.u16(35)), { illuminance: 35 }],
  ],
  'Aqara P1': [
    MODELS.aqaraP1,
    [motion(), { occupancy: true, illuminance: 40 }],
    set({ motion_sensitivity: 'high' }, { motion_sensitivity: 'high' }),
  ],
  'Aqara WSDCGQ11LM': [
    MODELS.aqaraThermometer,
    [temperature(21.57), { temperature: 21.57 }],
    [humidity(48.5), { humidity: 48.5 }],
    [report(PRESSURE, 0, typed.i16(1003)), { pressure: 1003 }],
  ],
  'Aqara MCCGQ11LM': [
    lumi('lumi.sensor_magnet.aq2', [CLUSTER.onOff]),
    [report(CLUSTER.onOff, 0, typed.bool(true)), { contact: false }],
    [report(CLUSTER.onOff, 0, typed.bool(false)), { contact: true }],
  ],
  'Hue SML001': [
    { ...MODELS.hue, motion: MODELS.sonoffMotion.motion },
    [motion(), { occupancy: true }],
    [temperature(-3.25), { temperature: -3.25, occupancy: true }],
    [motion(false), { occupancy: false }],
    set({ occupancy_timeout: 30, motion_sensitivity: 'low' }, { occupancy_timeout: 30, motion_sensitivity: 'low' }),
  ],
  'IKEA E1745': [MODELS.tradfri, [motion(), { occupancy: true }]],
  'Sonoff SNZB-02': [
    MODELS.sonoffThermometer,
    [temperature(4), { temperature: 4 }],
    [battery(55), { battery: 55 }],
    [humidity(51), { humidity: 51 }],
  ],
  'Sonoff SNZB-03': [MODELS.sonoffZone, [motion(), { occupancy: true }], [motion(false), { occupancy: false }]],
  'Sonoff SNZB-03P': [
    MODELS.sonoffMotion,
    [motion(), { occupancy: true }],
    set({ motion_timeout: 15 }, { motion_timeout: 15 }),
  ],
  'Sonoff SNZB-04': [
    { ...MODELS.leakSensor, modelId: 'DS01' },
    [zoneStatus(1), { contact: false }],
    [zoneStatus(8), { contact: true, battery_low: true }],
  ],
  'Sonoff SNZB-05P': [MODELS.leakSensor, [zoneStatus(1), { water_leak: true }]],
  'Tuya TS0601 thermometer': [
    MODELS.tuyaThermometer,
    [dataPoint(1, 215), { temperature: 21.5 }],
    [dataPoint(2, 470), {}],
  ],
  'Tuya ZG-204ZL': [
    MODELS.tuyaMotion,
    [motion(), { occupancy: true }],
    set({ sensitivity: 'high' }, { sensitivity: 'high' }),
    [motion(false), { occupancy: false }],
  ],
  'no known model': [MODELS.homeMade, [temperature(30, 1), { temperature_1: 30 }], [motion(), { occupancy_2: true }]],
};

const press = (kind) => [(device) => device.press(kind), { action: kind }];
const buttons = {
  'Sonoff SNZB-01': [MODELS.button, press('single'), press('single'), [battery(70), { battery: 70 }], press('long')],
  'IKEA ICTC-G-1': [
    oldIkea(MODELS.dimmer.modelId),
    [command(CLUSTER.level, 0x05, 0, 70), { action_rate: 70 }],
    [command(CLUSTER.level, 0x07), { action: 'brightness_stop' }],
  ],
  'IKEA E1743': [
    oldIkea('TRADFRI on/off switch'),
    [command(CLUSTER.onOff, 1), { action: 'on' }],
    [command(CLUSTER.level, 0x01, 1, 83), { action: 'brightness_move_down' }],
    [command(CLUSTER.onOff, 0), { action: 'off' }],
  ],
  'Aqara WXKG11LM': [
    lumi('lumi.remote.b1acn01', [MULTISTATE]),
    [report(MULTISTATE, 0x55, typed.u16(2)), { action: 'double' }],
    [report(MULTISTATE, 0x55, typed.u16(0)), { action: 'hold' }],
  ],
  'Tuya TS0041': [
    model('_TZ3000_tk3s5tyg', 'TS0041', [CLUSTER.power, CLUSTER.onOff]),
    [command(CLUSTER.onOff, 0xfd, 1), { action: 'double' }],
  ],
};

const relay = { [CLUSTER.groups]: {}, [CLUSTER.onOff]: { 0: typed.bool(false) } };
const plugs = {
  'Sonoff S26R2ZB': [
    MODELS.plug,
    ...SWITCHING,
    [(device) => device.byHand({ on: true }), { state: 'ON' }],
    set({ state: 'ON', on_time: 30, off_wait_time: 5 }),
  ],
  'Sonoff ZBMINI': [{ ...MODELS.plug, manufacturer: 'SONOFF', modelId: '01MINIZB' }, ...SWITCHING],
  'IKEA E1603': [
    { ...MODELS.plug, manufacturer: 'IKEA of Sweden', modelId: 'TRADFRI control outlet' },
    ...SWITCHING,
    set({ power_on_behavior: 'previous' }, { power_on_behavior: 'previous' }),
  ],
  'Innr SP 120': [
    {
      ...MODELS.plug,
      manufacturer: 'innr',
      modelId: 'SP 120',
      endpoints: { 1: { ...relay, [METERING]: {}, [ELECTRICAL]: {} } },
    },
    ...SWITCHING,
    [report(ELECTRICAL, 0x050b, typed.i16(1234)), { power: 1234 }],
    [report(ELECTRICAL, 0x0508, typed.u16(5367)), { current: 5.37 }],
  ],
  'Tuya TS0012': [
    model('_TZ3000_fvh3pjaz', 'TS0012', [], { repeater: true, endpoints: { 1: relay, 2: relay } }),
    set({ state_left: 'ON', state_right: 'OFF' }, { state_left: 'ON', state_right: 'OFF' }),
    [['right/set', { state: 'ON' }], { state_right: 'ON' }],
    [['left/set/state', 'OFF'], { state_left: 'OFF' }],
    [report(CLUSTER.onOff, 0, typed.bool(false), { endpoint: 2 }), { state_right: 'OFF' }],
  ],
};

const withScenes = ({ endpoints, ...rest }) => ({
  ...rest,
  endpoints: { 1: { ...Object.values(endpoints)[0], [SCENES]: {} } },
});
const bulbs = {
  'IKEA LED1545G12': [silentLight(MODELS.bulb), ...DIMMING, ...WHITES],
  'IKEA LED1623G12': [
    silentLight(MODELS.bulb, undefined, 'TRADFRI bulb E27 opal 1000lm'),
    ...DIMMING,
    set({ effect: 'blink' }),
    set({ brightness_move: 40 }),
    set({ brightness_move: 0 }, {}),
  ],
  'Hue LCT015': [silentLight(MODELS.colorBulb), ...DIMMING, ...WHITES, ...COLORS],
  'Innr RB 285 C': [withScenes(silentLight(MODELS.colorBulb, 'innr', 'RB 285 C')), ...DIMMING, ...COLORS],
  'Osram AB32840': [silentLight(MODELS.bulb, 'OSRAM', 'Classic B40 TW - LIGHTIFY'), ...SWITCHING, ...WHITES],
};

const covers = {
  'IKEA E1757': [
    model('IKEA of Sweden', 'FYRTUR block-out roller blind', [CLUSTER.power, CLUSTER.groups, COVER]),
    ...COVERING,
  ],
  'Tuya TS130F': [
    model('_TZ3000_vd43bbfq', 'TS130F', [CLUSTER.groups, COVER], { repeater: true, unbound: true }),
    ...COVERING,
  ],
  'Tuya TS0601 cover': [
    tuya('_TZE200_cpbo62rn', { repeater: true }),
    set({ position: 40 }, { position: 40 }),
    set({ state: 'STOP' }, {}),
  ],
};

const thermostats = {
  'Sonoff TRVZB': [
    model('SONOFF', 'TRVZB', [CLUSTER.power, THERMOSTAT, 0xfc11]),
    ...HEATING,
    set({ system_mode: 'heat', occupied_heating_setpoint: 22 }, { system_mode: 'heat', occupied_heating_setpoint: 22 }),
    set({ child_lock: 'LOCK' }, { child_lock: 'LOCK' }),
  ],
  'Stelpro ST218': [
    model('Stelpro', 'ST218', [], { repeater: true, endpoints: { 25: { [THERMOSTAT]: {}, 516: {} } } }),
    ...HEATING,
  ],
  'Tuya TV02': [
    tuya('_TZE200_hue3yfsn'),
    [dataPoint(24, 193), { local_temperature: 19.3 }],
    set({ current_heating_setpoint: 20.5, child_lock: 'LOCK' }, { current_heating_setpoint: 20.5, child_lock: 'LOCK' }),
  ],
};

const others = {
  'Kwikset 99140': [
    model('Kwikset', 'SMARTCODE_CONVERT_GEN1', [], { endpoints: { 2: { [CLUSTER.power]: {}, [LOCK]: {} } } }),
    [report(LOCK, 0, typed.enum8(2)), { state: 'UNLOCK', lock_state: 'unlocked' }],
  ],
  'Heiman HS2WD-E': [MODELS.siren, set({ warning: { mode: 'emergency', level: 'high', duration: 3, strobe: false } })],
};

export const PRODUCTS = Object.entries({ sensors, buttons, plugs, bulbs, covers, thermostats, others }).flatMap(
  ([sort, all]) => Object.entries(all).map(([name, [model, ...steps]]) => ({ name: `${sort}/${name}`, model, steps })),
);
