// What the differential test does to either system. Each part gives what was published and what devices were sent.
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { until } from '../../../support/system.js';
import { pairWithZigbee2mqtt, quiet } from '../../../support/zigbee2mqtt.js';
import { PRODUCTS, Product } from './products.js';

const GET_GROUPS = 0x02;
const GROUP = 7;

const matches = (state, part) =>
  Object.entries(part).every(([key, value]) =>
    typeof value === 'object' ? matches(state?.[key], value) : state?.[key] === value,
  );

export async function play(client, stick) {
  const devices = Object.fromEntries(
    PRODUCTS.map(({ name, model }, i) => [
      name,
      new Product(model, `00158d00${(i + 1).toString(16).padStart(8, '0')}`),
    ]),
  );
  const responses = [];
  const ask = async (name, body) => {
    const { transaction: _, ...response } = await client.request(name, body);
    responses.push({ name, ...response });
    return response.data;
  };

  await pairWithZigbee2mqtt(client, stick, Object.values(devices));
  await ask('permit_join', { time: 0 });
  for (const [to, { address }] of Object.entries(devices)) await ask('device/rename', { from: `0x${address}`, to });
  await ask('health_check');
  const listed = client.latest('bridge/devices');

  const results = await Promise.all(PRODUCTS.map((product) => work(client, product, devices[product.name])));
  await quiet(client, Object.values(devices));
  const products = results.map((result) => result());
  const availability = PRODUCTS.map(({ name }) => client.latest(`${name}/availability`));
  const network = await arrange(client, devices, ask);
  for (const device of Object.values(devices)) device.factoryReset();

  const topics = [...new Set(client.heard.map(({ topic }) => topic))].sort();
  return { listed, products, network, responses, topics, availability, events: client.all('bridge/event') };
}

async function work(client, { name, steps }, device) {
  const [paired, before, setUp] = [client.latest(name), client.all(name).length, device.log.splice(0)];
  for (const [index, [what, state]] of steps.entries()) {
    const [messages, frames] = [client.all(name).length, device.log.length];
    if (Array.isArray(what)) await client.publish(`${name}/${what[0]}`, what[1]);
    else what(device);
    const news = () => client.all(name).slice(messages);
    await until(() => (state ? news().some((one) => matches(one, state)) : device.log.length > frames), 30).catch(
      () => {
        throw new Error(`Step ${index} of ${name} gave ${JSON.stringify(news())}.`);
      },
    );
    await client.request('health_check');
  }
  return () => ({ name, paired, setUp, messages: client.all(name).slice(before), frames: device.log.splice(0) });
}

/** Groups, bindings, options and a removal. */
async function arrange(client, devices, ask) {
  const [group, members] = ['ground floor/living room', ['bulbs/Hue LCT015', 'bulbs/Innr RB 285 C']];
  const [remote, plug] = ['buttons/IKEA ICTC-G-1', 'plugs/Sonoff ZBMINI'];
  const shows = (name, part) => until(() => matches(client.latest(name), part)).then(() => client.latest(name));
  const groups = () => client.latest('bridge/groups').filter((one) => one.friendly_name !== 'default_bind_group');
  // Zigbee2MQTT answers a request before it publishes the list that the request has changed.
  const groupsWithMembers = (count) => until(() => groups()[0]?.members.length === count).then(groups);
  const bindings = () =>
    client.latest('bridge/devices').find((device) => device.friendly_name === remote).endpoints[1].bindings;
  const seen = { groups: [], states: [], bindings: [] };

  await ask('group/add', { friendly_name: 'new', id: GROUP });
  await ask('group/rename', { from: 'new', to: group });
  for (const device of members) await ask('group/members/add', { group, device });
  seen.groups.push(await groupsWithMembers(2));
  const messages = [
    ['OFF', { state: 'OFF' }],
    [{ state: 'ON', brightness: 90 }],
    [{ color_temp: 280 }],
    [{ state: 'OFF' }],
  ];
  for (const [message, part = message] of messages) {
    await client.publish(`${group}/set`, message);
    for (const name of [group, ...members]) await shows(name, part);
  }
  await client.publish(`${members[0]}/set`, 'ON');
  await shows(group, { state: 'ON' });
  const isCommand = ({ specific, cluster, command }) =>
    specific && !(cluster === CLUSTER.groups && command === GET_GROUPS);
  seen.frames = members.map((name) => devices[name].log.filter(isCommand));

  for (const name of ['device/bind', 'device/unbind']) {
    for (const to of [members[1], group]) await ask(name, { from: remote, to, clusters: ['genOnOff'] });
    await until(() => bindings().some(({ target }) => target.id === GROUP) === (name === 'device/bind'));
    seen.bindings.push(bindings(), devices[remote].bindings.destinationsOf(CLUSTER.onOff).length);
  }

  await ask('device/options', { id: members[1], options: { transition: 3, retain: true } });
  devices[members[1]].log.length = 0;
  await client.publish(`${members[1]}/set`, { brightness: 44 });
  await shows(members[1], { brightness: 44 });
  seen.frames.push(devices[members[1]].log.filter(isCommand));
  const thermometer = 'sensors/Aqara WSDCGQ11LM';
  await ask('device/options', { id: thermometer, options: { temperature_calibration: -1.5, humidity_precision: 0 } });
  devices[thermometer].temperature(10);
  seen.states.push(await shows(thermometer, { temperature: 8.5 }));

  await ask('group/members/remove', { group, device: members[0] });
  seen.groups.push(await groupsWithMembers(1), devices[members[0]].groups.numbers);
  await ask('group/remove', { id: group });
  await until(() => groups().length === 0 && devices[members[1]].groups.numbers.length === 0);

  devices[plug].restart();
  await until(() => client.latest('bridge/event').data.friendly_name === plug);
  await ask('device/configure', { id: plug });
  await ask('device/remove', { id: plug });
  await until(() => client.latest('bridge/devices').every((device) => device.friendly_name !== plug));
  await until(() => client.latest('bridge/event').type === 'device_leave');
  await ask('device/remove', { id: 'nobody' });
  return seen;
}
