import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test("a driver overhears devices on unclaimed topics, and is told which topics are another's", async () => {
  const heard = [];
  let host;
  const listener = (name, takes) => ({
    family: name,
    overhear: ({ topic }) => heard.push(`${name} ${topic}`) && takes,
  });
  const gateway = await testGateway({
    extraDrivers(given) {
      host = given;
      return [listener('first', false), listener('second', true), listener('third', true)];
    },
  });
  await gateway.publish('mote/hall/temperature', 20);
  await gateway.publish('garden/rain', 1, { as: 'automation' });
  await gateway.publish('garden/wind', 1);
  expect(heard).toEqual(['first garden/wind', 'second garden/wind']);

  const topics = ['garden/wind', 'mote/hall/set', 'mesh/main/state/status', 'garden/#'];
  expect(topics.map((topic) => host.mayPublish('device', topic))).toEqual([true, true, false, false]);
  expect(topics.map((topic) => host.mayPublish('other', topic))).toEqual([true, false, false, false]);
});
