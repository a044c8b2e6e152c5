import { expect, test } from 'vitest';
import { testGateway } from '../support/gateway.js';
import { startWebhook } from '../support/receivers.js';

export function notifying(open) {
  test('an admin adds a receiver, is told why its test fails, and the handover says who is told', async () => {
    const [gateway, hook] = [await testGateway(), await startWebhook()];
    const { page, go, tap, type, sees, text, audit, confirm } = await open(gateway, { as: 'admin' });
    await go('Handover');
    await tap('Nobody will be told of an alarm');
    await type('Name', 'Night shift');
    await type('URL', 'ntfy.sh');
    await tap('Add the receiver');
    await sees('“URL” must be a URL such as');
    await tap('Webhook');
    await type('URL', hook.url);
    await page.getByLabel('Remind until acknowledged').selectOption('15m');
    await tap('Add the receiver');
    await sees('all alarms, again every 15 minutes');

    hook.answer = () => 404;
    await tap('Send a test');
    await sees('The test failed. It answered 404 Not Found.');
    await audit();
    hook.answer = () => 200;
    await tap('Send a test');
    await sees('The test was delivered.');
    await page.reload();
    await sees('Last delivery:');
    expect(await text()).not.toContain('s3cret');

    await go('Handover');
    await sees('Webhook to night-shift: all alarms, again every 15 minutes. Last delivery:');
    await go('Notifications');
    await tap('Remove');
    await confirm('Remove');
    await sees('Nobody is told yet.');
  });
}
