// Real products, each with the clusters and the behaviour that its converter expects.
import { u16, u32 } from './bytes.js';
import type { Model, SimulatedDevice } from './device.js';
import { obeyAsLight } from './light.js';
import { CLUSTER, type Frame, typed } from './zcl.js';

const MAKER = {
  lumi: 0x115f,
  philips: 0x100b,
  ikea: 0x117c,
  sonoff: 0x1286,
  tuya: 0x1141,
  legrand: 0x1021,
  heiman: 0x120b,
} as const;

const battery = { [CLUSTER.power]: { 32: typed.u8(30), 33: typed.u8(180) } };
const blinks = { [CLUSTER.identify]: {} };
const joinsGroups = { [CLUSTER.groups]: {} };
const thermometer = { [CLUSTER.temperature]: { 0: typed.i16(2100) } };
const hygrometer = { [CLUSTER.humidity]: { 0: typed.u16(4800) } };
const lightMeter = { [CLUSTER.illuminance]: { 0: typed.u16(20_000) } };
const whites = { 7: typed.u16(370), 8: typed.enum8(2), 16395: typed.u16(250), 16396: typed.u16(454) };
const colors = { 0: typed.u8(0), 1: typed.u8(0), 3: typed.u16(30_000), 4: typed.u16(27_000), 16384: typed.u16(0) };
const vacant = { 0: typed.map8(0) };
const zone = (type: number) => ({
  [CLUSTER.zone]: { 0: typed.enum8(0), 1: typed.enum16(type), 2: typed.map16(0), 16: typed.address(Buffer.alloc(8)) },
});

const reportsOccupancy = (device: SimulatedDevice, present: boolean) =>
  device.report(CLUSTER.occupancy, 0, typed.map8(Number(present)));

/** A zone is silent until it has been enrolled. */
function raisesAlarm(device: SimulatedDevice, present: boolean): void {
  if (device.attribute(CLUSTER.zone, 0) === 1) device.notify(CLUSTER.zone, 0x00, u16(Number(present)), 0, 23, u16(0));
}

/** A Zosung IR blaster is told a code's length, fetches the code in parts, and says when it has sent it. */
function fetchesIrCode(device: SimulatedDevice, cluster: number, { command, body }: Frame): void {
  if (cluster !== CLUSTER.infrared) return;
  if (command === 0x00) {
    device.store(cluster, 0, typed.u16(body.readUInt16LE(2)));
    device.command(cluster, 0x02, body.subarray(0, 2), u32(0), 0x40);
  } else if (command === 0x03) {
    const [transfer, position] = [body.subarray(1, 3), body.readUInt32LE(3) + body.readUInt8(7)];
    if (position < Number(device.attribute(cluster, 0))) device.command(cluster, 0x02, transfer, u32(position), 0x40);
    else device.command(cluster, 0x04, 0, transfer, u16(0));
  }
}

const sonoff = { manufacturer: 'eWeLink', manufacturerCode: MAKER.sonoff } as const;
const lumi = { manufacturer: 'LUMI', manufacturerCode: MAKER.lumi, unbound: true } as const;
const ikea = { manufacturer: 'IKEA of Sweden', manufacturerCode: MAKER.ikea } as const;
const homeMade = { manufacturer: 'Workbench', manufacturerCode: 0x1234 } as const;

export const MODELS = {
  /** Sonoff S26R2ZB. */
  plug: {
    ...sonoff,
    modelId: 'S26R2ZB',
    repeater: true,
    endpoints: { 1: { ...blinks, ...joinsGroups, [CLUSTER.onOff]: { 0: typed.bool(false) } } },
    obey: obeyAsLight,
  },
  /** IKEA LED1545G12, with shades of white. */
  bulb: {
    ...ikea,
    modelId: 'TRADFRI bulb E27 WS opal 980lm',
    repeater: true,
    endpoints: {
      1: {
        ...blinks,
        ...joinsGroups,
        [CLUSTER.onOff]: { 0: typed.bool(false) },
        [CLUSTER.level]: { 0: typed.u8(254) },
        [CLUSTER.color]: { ...whites, 16394: typed.map16(0x10) },
      },
    },
    obey: obeyAsLight,
  },
  /** Philips Hue white and colour ambiance, which takes a colour as x and y, or as hue and saturation. */
  colorBulb: {
    manufacturer: 'Philips',
    manufacturerCode: MAKER.philips,
    modelId: 'LCT015',
    repeater: true,
    endpoints: {
      11: {
        ...blinks,
        ...joinsGroups,
        [CLUSTER.onOff]: { 0: typed.bool(false) },
        [CLUSTER.level]: { 0: typed.u8(254) },
        [CLUSTER.color]: { ...whites, ...colors, 16394: typed.map16(0x1f) },
      },
    },
    obey: obeyAsLight,
  },
  /** Sonoff SNZB-01. */
  button: {
    ...sonoff,
    modelId: 'WB01',
    endpoints: { 1: { ...battery, ...blinks } },
    clientClusters: [CLUSTER.onOff],
    presses: { single: 2, double: 1, long: 0 },
  },
  /** Legrand 067773, a wall switch that gives every press the same sequence number. */
  legrandSwitch: {
    manufacturer: 'Legrand',
    manufacturerCode: MAKER.legrand,
    modelId: ' Remote switch'.padEnd(31, '\0'),
    endpoints: { 1: battery },
    clientClusters: [CLUSTER.onOff, CLUSTER.level],
  },
  /** IKEA ICTC-G-1, a knob. */
  dimmer: {
    ...ikea,
    modelId: 'TRADFRI wireless dimmer',
    endpoints: { 1: { ...battery, ...blinks } },
    clientClusters: [CLUSTER.onOff, CLUSTER.level],
  },
  /** Heiman HS2WD-E, which acknowledges no command. */
  siren: {
    manufacturer: 'HEIMAN',
    manufacturerCode: MAKER.heiman,
    modelId: 'WarningDevice-EF-3.0',
    repeater: true,
    endpoints: { 1: { ...battery, [CLUSTER.warning]: { 0: typed.u16(240) } } },
  },
  /** Tuya ZS06. */
  irBlaster: {
    manufacturer: '_TZ3290_7v1k4vufotpowp9z',
    manufacturerCode: MAKER.tuya,
    modelId: 'TS1201',
    repeater: true,
    endpoints: { 1: { [CLUSTER.infrared]: {} } },
    obey: fetchesIrCode,
  },
  /** Sonoff SNZB-05P. */
  leakSensor: { ...sonoff, modelId: 'SNZB-05P', endpoints: { 1: { ...battery, ...zone(0x002a) } } },
  /** Aqara RTCGQ11LM, which never says clear. */
  aqara: {
    ...lumi,
    modelId: 'lumi.sensor_motion.aq2',
    endpoints: { 1: { ...lightMeter, [CLUSTER.occupancy]: vacant } },
    motion: (device, present) => present && reportsOccupancy(device, true),
  },
  /** Aqara P1, whose only word of motion is the light level plus 65536. */
  aqaraP1: {
    ...lumi,
    modelId: 'lumi.motion.ac02',
    endpoints: {
      1: { ...battery, ...blinks, [CLUSTER.lumi]: { 258: typed.u8(30), 268: typed.u8(2), 338: typed.u8(0) } },
    },
    motion: (device, present) =>
      present && device.report(CLUSTER.lumi, 0x112, typed.u32(65_536 + 40), { manufacturer: MAKER.lumi }),
  },
  /** Aqara WSDCGQ11LM. */
  aqaraThermometer: { ...lumi, modelId: 'lumi.weather', endpoints: { 1: { ...thermometer, ...hygrometer } } },
  /** Philips Hue SML001, which is silent while someone stays, and says everything twice. */
  hue: {
    manufacturer: 'Philips',
    manufacturerCode: MAKER.philips,
    modelId: 'SML001',
    endpoints: {
      1: {},
      2: {
        ...battery,
        ...blinks,
        ...thermometer,
        ...lightMeter,
        [CLUSTER.occupancy]: { ...vacant, 16: typed.u16(0), 48: typed.u8(2) },
      },
    },
    motion(device, present) {
      reportsOccupancy(device, present);
      reportsOccupancy(device, present);
    },
  },
  /** IKEA E1745, which tells lights to come on for three minutes. */
  tradfri: {
    ...ikea,
    modelId: 'TRADFRI motion sensor',
    // Its early firmware counts its battery in whole percent.
    endpoints: { 1: { [CLUSTER.power]: { 33: typed.u8(87) }, ...blinks } },
    clientClusters: [CLUSTER.onOff, CLUSTER.level],
    motion: (device, present) => present && device.command(CLUSTER.onOff, 0x42, 0, u16(1800), u16(0)),
  },
  /** Sonoff SNZB-03, an alarm zone. */
  sonoffZone: {
    ...sonoff,
    modelId: 'MS01',
    endpoints: { 1: { ...battery, ...blinks, ...zone(0x000d) } },
    motion: raisesAlarm,
  },
  /** Sonoff SNZB-03P, which checks in every hour. */
  sonoffMotion: {
    ...sonoff,
    modelId: 'SNZB-03P',
    endpoints: {
      1: {
        ...battery,
        ...blinks,
        [CLUSTER.pollControl]: { 0: typed.u32(4 * 3600) },
        [CLUSTER.occupancy]: { ...vacant, 32: typed.u16(60) },
        64529: { 8193: typed.u8(0) },
      },
    },
    motion: reportsOccupancy,
  },
  /** Sonoff SNZB-02. */
  sonoffThermometer: { ...sonoff, modelId: 'TH01', endpoints: { 1: { ...battery, ...thermometer, ...hygrometer } } },
  /** A Tuya TS0601 thermometer, which sends data points in tenths. */
  tuyaThermometer: {
    manufacturer: '_TZE200_bjawzodf',
    manufacturerCode: MAKER.tuya,
    modelId: 'TS0601',
    endpoints: { 1: { [CLUSTER.tuya]: {} } },
  },
  /** A Tuya ZG-204ZL, which acknowledges nothing, and reports each data point that it has taken. */
  tuyaMotion: {
    manufacturer: '_TZE200_3towulqd',
    manufacturerCode: MAKER.tuya,
    modelId: 'TS0601',
    endpoints: { 1: { [CLUSTER.tuya]: {} } },
    motion: (device, present) =>
      device.notify(CLUSTER.tuya, 0x02, u16(device.nextSequence()), 1, 4, 0, 1, Number(!present)),
    obey: (device, cluster, { command, body }) =>
      cluster === CLUSTER.tuya && command === 0 && device.notify(cluster, 0x02, body),
  },
  /** No converter knows these two. */
  homeMade: {
    ...homeMade,
    modelId: 'shed-node',
    endpoints: { 1: thermometer, 2: { ...thermometer, [CLUSTER.occupancy]: vacant } },
    motion: reportsOccupancy,
  },
  homeMadeDoor: { ...homeMade, modelId: 'door-node', endpoints: { 1: zone(0x0015) }, motion: raisesAlarm },
} as const satisfies Readonly<Record<string, Model>>;
