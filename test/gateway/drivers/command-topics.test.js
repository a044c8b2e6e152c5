// The gateway keeps what a command's topic is to the drivers, which must never outlast the facts.
import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { bindingOf, scriptedGateway } from '../../support/scripted.js';

/** The plug is told things on `relay/1`. That topic belongs to the device that the driver remembers under it. */
async function site() {
  const gateway = await scriptedGateway();
  const { driver } = gateway;
  const memory = driver.host.memory('scripted');
  driver.claim = (topic) => memory.get(topic) && { device: bindingOf(memory.get(topic)) };
  driver.send = () => {
    const isAllowed = driver.host.mayPublish('device', 'relay/1');
    if (isAllowed) driver.host.publish('relay/1', 'go');
    return isAllowed;
  };
  memory.set('relay/1', 'plug');
  await gateway.running.accounts.assign('other', 'device');
  for (const [id, account] of Object.entries({ plug: 'device', stranger: 'other' })) {
    await gateway.report(id, { on: false }, { description: { properties: { on: CONTROLS.on } } });
    await gateway.set(`node/${id}/account`, account);
  }
  const listener = await gateway.connect('device');
  await listener.subscribeAsync('relay/#');
  async function commandArrives() {
    await gateway.set('node/plug/on', true);
    await listener.unsubscribeAsync('nothing');
    await gateway.report('plug', { on: true });
    return listener.heard.splice(0).length > 0;
  }
  expect(await commandArrives()).toBe(true);
  return { gateway, memory, commandArrives };
}

test("a command's topic goes with its node to another account, and back", async () => {
  const { gateway, commandArrives } = await site();
  await gateway.set('node/plug/account', 'other');
  expect(await commandArrives()).toBe(false);
  await gateway.set('node/plug/account', null);
  expect(await commandArrives()).toBe(true);
  // A report gives the node its account, with no setter.
  gateway.driver.host.report({ device: bindingOf('plug') }, { topic: 'any', account: 'other', client: 'other/1' });
  expect(await commandArrives()).toBe(false);
});

test("a command's topic follows what its driver remembers and forgets", async () => {
  const { memory, commandArrives } = await site();
  memory.set('relay/1', 'stranger');
  expect(await commandArrives()).toBe(false);
  memory.delete('relay/1');
  expect(await commandArrives()).toBe(true);
});

test("a command's topic is free once the node that had it is removed", async () => {
  const { gateway, memory, commandArrives } = await site();
  memory.set('relay/1', 'stranger');
  expect(await commandArrives()).toBe(false);
  await gateway.set('node/stranger/remove', true);
  expect(await commandArrives()).toBe(true);
});

test('a mapping takes a topic that commands have gone to', async () => {
  const { gateway, memory, commandArrives } = await site();
  memory.delete('relay/1');
  const mapping = { topic: 'relay/1', node: 'meter', property: 'power' };
  await gateway.set('mappings', [mapping]);
  await gateway.publish('relay/1', 5);
  await gateway.set('node/meter/account', 'other');
  await gateway.set('mappings', []);
  expect(await commandArrives()).toBe(true);
  await gateway.set('mappings', [mapping]);
  expect(await commandArrives()).toBe(false);
});
