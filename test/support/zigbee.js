// A gateway with real herdsman on a simulated stick.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { SimulatedStick } from '#devices/simulated/zigbee/stick.js';
import { testGateway } from './gateway.js';
import { freePort, scratch, until } from './system.js';

export const NETWORK = {
  panId: 0x4d2b,
  extendedPanId: '5ca1ab1e0ddba115',
  channel: 20,
  key: '9f3c1e7a5b2d4c6e8a0b1d3f5e7c9a2b',
};

/** It is blank unless it is given a `network`. With another stick's `air`, it takes that one's place. */
export async function pluggedStick({ network, air, port } = {}) {
  const stick = await new SimulatedStick(air).plugIn(port ?? (await freePort()));
  if (network) stick.flash.hold(network);
  onTestFinished(() => stick.unplug());
  return stick;
}

/** A data folder that knows NETWORK, which spares a test the three seconds that forming one takes. */
export function formedData() {
  const data = scratch();
  const backup = {
    metadata: { format: 'zigpy/open-coordinator-backup', version: 1, internal: {} },
    coordinator_ieee: '00124b0000000001',
    pan_id: NETWORK.panId.toString(16),
    extended_pan_id: NETWORK.extendedPanId,
    security_level: 5,
    channel: NETWORK.channel,
    network_key: { key: NETWORK.key, sequence_number: 0, frame_counter: 0 },
    devices: [],
  };
  mkdirSync(join(data, 'zigbee'));
  writeFileSync(join(data, 'zigbee/coordinator_backup.json'), JSON.stringify(backup));
  return data;
}

/**
 * Gives a gateway whose stick is online. `start` may be `gatewayProcess`, and the other options are its own.
 * - `device('hue')` makes a device of one of MODELS, which `stick.air.join(device, parent)` lets in while pairing is open.
 * - `pair('hue', { parent })` also opens pairing, and waits until the device is ready. Its `address` is its node's id.
 * - A device is driven with `motion()`, `press('double')` or `byHand({ on: false })`, as its model allows.
 */
export async function zigbeeSite({ start = testGateway, stick: given, ...options } = {}) {
  const stick = given ?? (await pluggedStick({ network: NETWORK }));
  const data = options.data ?? formedData();
  const gateway = await start({ zigbee: stick.url, 'zigbee-adapter': 'zstack', ...options, data });
  const online = () => until(() => gateway.state('zigbee') === 'online');
  await online();

  let made = 0;
  function device(model) {
    const address = `00158d00${(++made).toString(16).padStart(8, '0')}`;
    return Object.assign(new SimulatedDevice(MODELS[model] ?? model, address), { path: `node/${address}` });
  }
  const steps = ({ address }) => gateway.events('join').filter((event) => event.address === address);

  async function pair(model, { parent } = {}) {
    const joining = device(model);
    if (!stick.air.isOpen(parent)) await gateway.set('pairing', 250);
    if (!stick.air.join(joining, parent)) throw new Error('Pairing did not open.');
    const last = await until(() => steps(joining).find(({ step }) => step === 'ready' || step === 'failed'));
    if (last.step === 'failed') throw new Error(last.reason);
    return joining;
  }

  /** Waits until the gateway has dealt with every frame so far: a scan's answer comes the same way, behind them. */
  const flush = () => gateway.set('scan', true);

  /** Sets, and gives the final result. */
  async function outcome(path, value, fields) {
    const { request } = await gateway.set(path, value, fields);
    return until(() => gateway.results(path).find((result) => result.request === request && result.final));
  }

  async function restart(options) {
    await gateway.restart(options);
    await online();
  }

  return { gateway, stick, online, device, steps, pair, flush, outcome, restart };
}
