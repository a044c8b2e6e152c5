// The real Zigbee2MQTT and then motegate, on one stick, are given the same devices, frames and messages.
// Each allowance here is a line of "What differs" in docs/zigbee2mqtt.md.
import { isDeepStrictEqual as same } from 'node:util';
import { expect, test } from 'vitest';
import { gatewayProcess } from '../../../support/gateway.js';
import { describeWithTools } from '../../../support/needs.js';
import * as scope from '../../../support/system.js';
import { NETWORK, pluggedStick, zigbeeSite } from '../../../support/zigbee.js';
import { startZigbee2mqtt, zigbee2mqttClient, zigbee2mqttFolder } from '../../../support/zigbee2mqtt.js';
import { play } from './play.js';

const READ = 0x00;
/** The definitions that have changed between Zigbee2MQTT's release of the converters and ours. */
const REDEFINED = /SML001|ZG-204ZL|SP 120|RB 285 C|AB32840|E1757|TS130F|TRVZB|HS2WD-E/;
/** A request is not passed on to subscribers, and these topics of the bridge are not offered. */
const NOT_PUBLISHED = /\/[gs]et(\/|$)|^bridge\/(request\/.*|converters|definitions|extensions|health|logging)$/;

/** The words of this key of the TRVZB have changed too. */
const withoutRenamed = ({ temperature_sensor_select: _, ...state }) => state;
const withoutRepeats = (states) => states.filter((state, i) => state.action || !same(state, states[i - 1]));

/** Leaves out the keys that motegate has read at pairing, for as long as Zigbee2MQTT does not know them. */
function withoutUnknown(state, paired, theirs) {
  const kept = Object.entries(state).filter(([key]) => !(key in (paired ?? {})) || key in (theirs ?? {}));
  return Object.fromEntries(
    kept.map(([key, value]) => [key, key === 'color' ? withoutUnknown(value, paired?.color, theirs?.color) : value]),
  );
}

/** Gives those of `list` that are left when each of `wanted` has been found in it, in order. It expects to find all. */
function surplus(list, wanted, label, isSame = same) {
  const missing = [...wanted];
  const left = list.filter((one) => !(missing.length > 0 && isSame(one, missing[0]) && missing.shift()));
  expect.soft(missing, `${label}, in ${JSON.stringify(list)}`).toEqual([]);
  return left;
}

function compareProduct(theirs, ours) {
  const { name, paired } = ours;
  const [real, own] = [theirs, ours].map(({ messages }) => withoutRepeats(messages.map(withoutRenamed)));
  const agree = (one, other) => same(one, withoutUnknown(other, paired, one));
  // A command's expected state and the device's answer may make one message here and two there.
  const merged = surplus(real, own, `The states of ${name}`, agree);
  expect.soft(merged.length, name).toBeLessThanOrEqual(name.includes('TS0601 cover') ? 1 : 0);

  // motegate reads back what a device has not confirmed, and sets up more reports. All else is the same, byte for byte.
  const isRead = ({ specific, command }) => !specific && command === READ;
  const more = surplus(ours.frames, theirs.frames, `The frames to ${name}`);
  expect
    .soft(
      more.filter((frame) => !isRead(frame)),
      name,
    )
    .toEqual([]);
  if (!REDEFINED.test(name)) expect.soft(ours.setUp, name).toEqual(expect.arrayContaining(theirs.setUp));
}

function compareEntry({ network_address: _, definition, endpoints, ...theirs }, ours) {
  const name = theirs.friendly_name;
  const wordless = (one) =>
    one && {
      ...one,
      exposes: one.exposes.map((each) => (each.name === 'linkquality' ? { ...each, description: '' } : each)),
    };
  const { network_address, definition: own, endpoints: ownEndpoints, ...rest } = ours;
  expect.soft(rest, name).toEqual(theirs);
  if (REDEFINED.test(name)) return expect.soft(own.model, name).toBe(definition.model);
  expect.soft(wordless(own), name).toEqual(wordless(definition));
  for (const [id, { bindings, configured_reportings, ...others }] of Object.entries(endpoints)) {
    expect.soft(ownEndpoints[id], name).toEqual({
      ...others,
      bindings: expect.arrayContaining(bindings),
      configured_reportings: expect.arrayContaining(configured_reportings),
    });
  }
}

async function playBoth() {
  const stick = await pluggedStick({ network: NETWORK });
  const bytes = (hex) => [...Buffer.from(hex, 'hex')];
  const advanced = {
    pan_id: NETWORK.panId,
    ext_pan_id: bytes(NETWORK.extendedPanId),
    channel: NETWORK.channel,
    network_key: bytes(NETWORK.key),
  };
  const folder = zigbee2mqttFolder(scope, stick, { advanced, availability: { enabled: true } });
  const real = await startZigbee2mqtt(scope, folder);
  const theirs = await play(real, stick);
  await real.child.end('SIGTERM');

  const { gateway } = await zigbeeSite({ start: gatewayProcess, stick, zigbee2mqtt: true });
  const login = { username: 'installer', password: gateway.password('installer') };
  return { theirs, ours: await play(await zigbee2mqttClient(scope, gateway.flags['mqtt-port'], login), stick) };
}

describeWithTools(['zigbee2mqtt'], 'beside the real Zigbee2MQTT', () => {
  test('the view publishes the same messages, and devices are sent the same frames', { timeout: 300_000 }, async () => {
    const { theirs, ours } = await playBoth();
    expect(new Set(theirs.listed.flatMap(({ definition }) => definition?.model ?? [])).size).toBeGreaterThan(30);
    for (const [i, product] of theirs.products.entries()) compareProduct(product, ours.products[i]);
    for (const [i, entry] of theirs.listed.entries()) compareEntry(entry, ours.listed[i]);

    const told = {
      topics: ({ topics }) => topics.filter((topic) => !NOT_PUBLISHED.test(topic) && !topic.startsWith('0x')),
      responses: ({ responses }) => responses.map(({ error, ...rest }) => ({ ...rest, error: typeof error })),
      events: ({ events }) =>
        events
          // herdsman passes on a new device's announcement only if it has noted the join by then.
          .filter(({ type, data }) => type !== 'device_announce' || !data.friendly_name.startsWith('0x'))
          .map(({ type, data }) =>
            JSON.stringify([type, ...['ieee_address', 'friendly_name', 'status', 'supported'].map((key) => data[key])]),
          )
          .sort(),
      availability: ({ availability }) => availability,
      network: ({ network }) => network,
    };
    for (const [what, of] of Object.entries(told)) expect.soft(of(ours), what).toEqual(of(theirs));
  });
});
