import { expect, test } from 'vitest';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';

export function pending(open) {
  test("a sleeping sensor's setting, its refusal and who changed it are all there after a reload", async () => {
    const devices = Object.assign(obedientDevices(), { asleep: true });
    const gateway = await testGateway({ extraDrivers: devices.drivers });
    devices.declare('loft', { interval: { type: 'number', unit: 's', role: 'automation', device: true } });
    const { page, tap, type, sees, text, audit } = await open(gateway, { as: 'installer' });
    await page.evaluate("location.hash = '/node/loft'");
    await type('Interval', '5');
    await tap('Save');
    await sees('Sent: 5 s');
    await page.reload();
    await sees(/Sent: 5\ss\. Waiting for the device to confirm\. Asked by installer/);
    await sees('Waiting for the device: Interval');

    const [{ id }] = gateway.running.owner.things.get({ kind: 'node', id: 'loft' }).live.commands;
    devices.report('loft', { answer: { command: id, failure: { code: 'refused', reason: 'That is too short.' } } });
    await page.reload();
    await sees(/Not changed to 5\ss, just now\. That is too short\./);
    await audit();

    devices.asleep = false;
    await gateway.set('node/loft/interval', 60, { as: 'automation' });
    await page.reload();
    await tap('Changes');
    await sees(/Interval set to 60\ss/);
    expect(await text()).toContain('By automation');
    expect(await text()).not.toMatch(/Not changed|Waiting|did not take/);
  });
}
