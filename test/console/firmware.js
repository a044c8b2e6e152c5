import { expect, test } from 'vitest';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { otaFile } from '#devices/simulated/zigbee/ota.js';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { zigbeeSite } from '../support/zigbee.js';

export function firmware(open) {
  test("an admin gives a plug its maker's file, and follows the update through a reload", async () => {
    const { gateway, pair } = await zigbeeSite();
    const plug = await pair({ ...MODELS.plug, clientClusters: [CLUSTER.ota] });
    const image = otaFile({ ...plug.ota.running, fileVersion: 0x200 }, Buffer.alloc(20, 7));
    const { page, tap, tapTwice, sees, audit } = await open(gateway, { as: 'admin' });
    const give = (name, buffer) =>
      page.getByLabel('Image from the maker').setInputFiles({ name, mimeType: 'application/octet-stream', buffer });
    await page.evaluate(`location.hash = '/${plug.path}'`);

    await give('plug.zip', Buffer.from('PK'));
    await sees('plug.zip: This is not a Zigbee OTA image.');
    await give('plug.ota', image);
    await sees('It can be updated to version 0x00000200.');
    expect(plug.ota.offsets).toEqual([]);

    plug.ota.loses = (offset) => offset > 0;
    await tap('Update');
    await tapTwice('Update', page.getByRole('dialog'));
    await sees(/Sending version 0x00000200: [1-9]/);
    await page.reload();
    await sees(/Sending version 0x00000200: [1-9]/);
    await audit();
    plug.ota.loses = () => false;
    await sees('It runs version 0x00000200.');
    expect(plug.ota.installed).toEqual(image);
  });
}
