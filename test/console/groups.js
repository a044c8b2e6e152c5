import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { zigbeeSite } from '../support/zigbee.js';

export function groups(open) {
  test('bulbs are grouped and switched, a sleeping remote is bound to them, and an option is set', async () => {
    const { gateway, pair, restart } = await zigbeeSite();
    const [left, right, button] = await Promise.all(['bulb', 'colorBulb', 'button'].map((model) => pair(model)));
    for (const [{ path }, name] of [
      [left, 'Left'],
      [right, 'Right'],
      [button, 'Door switch'],
    ])
      await gateway.set(`${path}/name`, name);
    const { page, tap, tapTwice, type, confirm, sees, audit } = await open(gateway, { as: 'installer' });
    const choose = (label, option) => page.getByLabel(label, { exact: true }).selectOption({ label: option });

    await tap(/^Groups/);
    await type('Name', 'Entrée <hall>');
    await tapTwice('Make the group');
    await choose('Add a member', 'Left');
    await tapTwice('Add');
    await sees('A group of 1 member');
    right.groups.capacity = 0;
    await choose('Add a member', 'Right');
    await tap('Add');
    await sees('Right was not changed. The device said no');
    right.groups.capacity = 8;
    await choose('Add a member', 'Right');
    await page.reload();
    await tap('Add');
    await sees('A group of 2 members');
    await page.getByRole('switch').tap();
    await expect.poll(() => [left, right].map((bulb) => bulb.attribute(CLUSTER.onOff, 0))).toEqual([1, 1]);

    button.listening = false;
    await choose('Bind a remote', 'Door switch');
    await tap('Bind');
    await sees('To be added when the device answers. Press its button');
    await restart({ meanwhile: () => page.getByRole('button', { name: 'Remove Left', disabled: true }).waitFor() });
    await page.reload();
    await sees('To be added when the device answers');
    await audit();
    await tap('Door switch');
    button.listening = true;
    button.press();
    await sees('On and off');
    expect(button.bindings.destinationsOf(CLUSTER.onOff)).toContainEqual({ group: 1 });
    await audit();

    await tap('Entrée <hall> (group)');
    await tap('Left');
    await type('Transition', '2');
    await tap('Save');
    await expect.poll(() => gateway.state(`${left.path}/transition`)).toBe(2);
    await tap('Entrée <hall>');
    await tap('Remove Right');
    await sees('A group of 1 member');
    await tap('Remove');
    await confirm('Remove');
    await sees('New group');
    await expect.poll(() => [left, right].flatMap((bulb) => bulb.groups.numbers)).toEqual([]);
  });
}
