import { expect, onTestFinished, test } from 'vitest';
import { simulatedZigbee } from '#devices/simulated/zigbee/site.js';
import { testGateway } from '../../support/gateway.js';
import { until } from '../../support/system.js';

test('in the demo, a spare sensor joins when pairing is opened', async () => {
  const standIn = await simulatedZigbee();
  onTestFinished(() => standIn.stop());
  const gateway = await testGateway(standIn.flags);
  await standIn.start({
    setGateway: (name, value) => gateway.set(name, value),
    install: (id) => until(() => gateway.info(`node/${id}`)),
  });
  const before = gateway.nodes();
  await gateway.set('pairing', 60);
  const spare = await until(() => gateway.nodes().find((id) => !before.includes(id)));
  expect(gateway.info(`node/${spare}`).model).toBe('SNZB-03P');
});
