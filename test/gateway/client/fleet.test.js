import { readFileSync } from 'node:fs';
import { connect } from 'motegate/client';
import { expect, onTestFinished, test } from 'vitest';
import { local, MOSQUITTO } from '../../support/centre.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { linkedSite } from '../../support/site.js';
import { until } from '../../support/system.js';

async function join(centre, options) {
  const login = { username: 'client', password: centre.passwords.client, mqtt: { ca: readFileSync(centre.ca) } };
  const mesh = await connect(local('mqtts', centre.ports[0]), { ...login, ...options });
  onTestFinished(() => mesh.close());
  return mesh;
}

function motionIn(mesh) {
  const heard = [];
  mesh.on('motion', ({ id, missed }, thing) => heard.push({ id, missed, gateway: thing.gateway }));
  return heard;
}

describeWith(MOSQUITTO, "the client at a fleet's broker", () => {
  test('tells gateways apart, and sets through the right one', async () => {
    const { centre, gateway: north } = await linkedSite();
    const south = await testGateway({ ...centre.flags('south'), 'uplink-role': 'automation' });
    const mesh = await join(centre);
    await north.publish('mote/hall/temperature', '10');
    await south.publish('mote/hall/temperature', '20');
    const halls = ['north', 'south'].map((id) => mesh.node('hall', id));
    await expect.poll(() => halls.map(({ state }) => state.temperature?.value)).toEqual([10, 20]);
    expect(() => mesh.node('hall')).toThrow('north, south');
    await expect(halls[0].set('hold', 5)).rejects.toMatchObject({ code: 'forbidden' });
    await halls[1].set('hold', 5);
    expect(
      [north, south].map((each) => each.running.owner.things.all('node').get('hall').profile.settings.hold.value),
    ).toEqual([0, 5]);
    expect((await join(centre, { gateway: 'south' })).things().map(({ gateway }) => gateway)).toEqual([
      'south',
      'south',
    ]);
  });

  test('a cut-off gateway is not live, and what it missed goes only to those who catch up', async () => {
    const site = await linkedSite();
    await site.gateway.publish('mote/hall/motion', '0');
    const [logbook, lights] = [await join(site.centre, { catchUp: 'logbook' }), await join(site.centre)];
    const [kept, live, hall] = [motionIn(logbook), motionIn(lights), lights.node('hall')];
    await until(() => hall.live);
    await site.cut();
    await until(() => !hall.live);
    await expect(hall.set('hold', 5)).rejects.toMatchObject({ code: 'disconnected' });
    await site.gateway.publish('mote/hall/motion', '1');
    await site.gateway.advance(30);
    await site.mend();
    await site.gateway.publish('mote/hall/motion', '1');
    await site.until(() => kept.length >= 2 && live.length >= 1);
    expect([kept.map(({ missed }) => missed), live.map(({ missed }) => missed)]).toEqual([[true, false], [false]]);
  });

  test('drops repeats, retained events and what is not JSON', async () => {
    const { centre } = await linkedSite();
    const south = await centre.connect('south');
    const send = (body, options) => south.publishAsync('mesh/south/node/a/event/motion', body, { qos: 1, ...options });
    await send('{"id":"left-over"}', { retain: true });
    const heard = motionIn(await join(centre));
    for (const body of ['{"id":"1"}', '{"id":"1"}', '[', 'null', '7', '', '{"id":"2"}']) await send(body);
    await until(() => heard.length >= 2);
    expect(heard.map(({ id }) => id)).toEqual(['1', '2']);
  });
});
