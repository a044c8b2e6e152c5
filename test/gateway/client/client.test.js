import { connect } from 'motegate/client';
import { expect, onTestFinished, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { obedientDevices } from '../../support/obedient.js';
import { freePort, until } from '../../support/system.js';

async function join(gateway, role = 'installer', { url = gateway.mqttUrl, ...options } = {}) {
  const login = { username: role, password: gateway.password(role) };
  const mesh = await connect(url, { ...login, mqtt: { reconnectPeriod: 50 }, ...options });
  onTestFinished(() => mesh.close());
  return mesh;
}

function collect(subscribe) {
  const heard = [];
  subscribe((item) => heard.push(item));
  return heard;
}

test('all state is there when connect resolves, however large the site', async () => {
  const gateway = await testGateway();
  const device = await gateway.connect('device');
  await Promise.all(Array.from({ length: 400 }, (_, i) => device.publishAsync(`mote/n${i}/temp`, `${i}`, { qos: 1 })));
  const mesh = await join(gateway, 'viewer', { url: `${gateway.httpUrl.replace('http', 'ws')}/mqtt` });
  expect(mesh.things('node')).toHaveLength(400);
  expect(mesh.node('n399').state.temperature).toMatchObject({ value: 399, unit: '°C' });
  expect(mesh.gateway()).toMatchObject({ id: 'main', live: true });
});

test('state cannot be written to', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/temperature', '21.5');
  const hall = (await join(gateway)).node('hall');
  for (const target of [hall, hall.state, hall.state.temperature, hall.info.properties.hold]) {
    expect(() => Object.assign(target, { value: 1 })).toThrow(TypeError);
  }
});

test('a thing can be had before it appears, and follows it until it is removed', async () => {
  const gateway = await testGateway();
  const mesh = await join(gateway);
  const [hall, changes] = [mesh.node('hall'), collect((hear) => mesh.watch(hear))];
  expect([hall.info, hall.live]).toEqual([undefined, false]);
  await gateway.publish('mote/hall/temperature', '21.5');
  await expect.poll(() => hall.state.temperature?.value).toBe(21.5);
  await hall.set('remove', true);
  expect([hall.info, hall.state, mesh.things('node')]).toEqual([undefined, {}, []]);
  const own = changes.filter(({ thing }) => thing.id === 'hall');
  expect([own[0].type, own.at(-1).type]).toEqual(['info', 'removed']);
  expect(own.map(({ property }) => property)).toContain('temperature');
});

test('a thing is found by its name or id, and a wrong or shared name is refused at once', async () => {
  const gateway = await testGateway();
  for (const [id, name] of Object.entries({ a: 'Küche', b: 'Lamp', c: 'lamp', d: 'a' })) {
    await gateway.publish(`mote/${id}/temperature`, '20');
    await gateway.set(`node/${id}/name`, name);
  }
  const mesh = await join(gateway);
  expect(['KU\u0308CHE', 'a', 'B'].map((name) => mesh.find('node', name).id)).toEqual(['a', 'a', 'b']);
  expect(() => mesh.find('node', 'Lamp')).toThrow(/Several nodes are called "Lamp". Give an id: b, c/);
  expect(() => mesh.find('zone', 'Küche')).toThrow(/no zone/);
  expect(() => mesh.find('node', 'Küche', 'elsewhere')).toThrow(/no node/);
});

test('events come from one thing or from all, by name or all together', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/motion', '0');
  const mesh = await join(gateway);
  await mesh.node('hall').set('zone', 'ground');
  const ofHall = collect((hear) => mesh.node('hall').on('motion', hear));
  const all = collect((hear) => mesh.on('*', ({ event }, { topic }) => hear(`${topic} ${event}`)));
  await gateway.publish('mote/hall/motion', '1');
  await gateway.publish('mote/hall/motion', '0');
  await expect.poll(() => all).toHaveLength(4);
  expect(all.slice(0, 2)).toEqual(['mesh/main/node/hall motion', 'mesh/main/zone/ground motion']);
  expect(ofHall).toMatchObject([{ source: 'hall', first: true, event: 'motion', missed: false }]);
});

test('set resolves with the final result, or rejects with its code', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/motion', '0');
  const [mesh, viewer] = [await join(gateway), await join(gateway, 'viewer')];
  const hall = mesh.node('hall');
  expect(await hall.set('hold', 30)).toMatchObject({ status: 'confirmed', value: 30 });
  expect(hall.state.hold.value).toBe(30);
  const attempts = [
    hall.set('hold', -1),
    hall.set('temperature_max', Number.NaN),
    hall.set('#', 1),
    mesh.node('a/#').set('hold', 1),
    mesh.node('hall', 'elsewhere').set('hold', 1),
    mesh.gateway().set('pairing', 60, { fields: { via: 'hall' } }),
    viewer.node('hall').set('hold', 1),
  ];
  expect((await Promise.allSettled(attempts)).map(({ reason }) => reason.code)).toEqual([
    'out_of_range',
    'bad_value',
    'unknown_property',
    'unknown_node',
    'unknown_node',
    'bad_value',
    'forbidden',
  ]);
});

test("a device's command reports its progress, and may expire, be called off or be cut off", async () => {
  const devices = obedientDevices();
  const gateway = await testGateway({ clock: new FakeClock(), extraDrivers: devices.drivers });
  devices.plug('plug');
  const plug = (await join(gateway)).node('plug');
  expect(await plug.set('on', true)).toMatchObject({ status: 'confirmed' });

  devices.asleep = true;
  async function ask(options) {
    const steps = [];
    const ended = plug.set('on', false, { onProgress: ({ status }) => steps.push(status), ...options }).catch((e) => e);
    await expect.poll(() => steps).toEqual(['queued', 'sent']);
    return { ended };
  }
  const expiring = await ask();
  await gateway.advance(10);
  expect(await expiring.ended).toMatchObject({ code: 'unreachable', result: { status: 'expired' } });
  const controller = new AbortController();
  const calledOff = await ask({ signal: controller.signal });
  controller.abort();
  expect((await calledOff.ended).name).toBe('AbortError');
  const cutOff = await ask();
  await gateway.stop();
  expect(await cutOff.ended).toMatchObject({ code: 'disconnected', result: { status: 'sent' } });
});

test('old values are not live during a break, nothing is sent late, and what went meanwhile is gone', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/motion', '1');
  await gateway.publish('mote/shed/motion', '1');
  const mesh = await join(gateway);
  const [hall, events] = [mesh.node('hall'), collect((hear) => mesh.on('motion', hear))];
  await gateway.stop();
  await until(() => mesh.status === 'connecting');
  expect([hall.live, hall.state.motion.value]).toEqual([false, true]);
  await expect(hall.set('hold', 5)).rejects.toMatchObject({ code: 'disconnected' });

  const elsewhere = await testGateway({ data: gateway.data });
  await elsewhere.set('node/shed/remove', true);
  await elsewhere.stop();
  await gateway.start();
  await until(() => hall.live);
  expect(mesh.things('node')).toEqual([hall]);
  expect([hall.state.hold.value, events]).toEqual([0, []]);
});

test('missed events come only by choice, in order and marked, however late the program listens', async () => {
  const gateway = await testGateway();
  await (await join(gateway, 'viewer', { catchUp: 'logbook' })).close();
  for (const id of ['a', 'b', 'c']) await gateway.publish(`mote/${id}/motion`, '1');
  const [logbook, lights] = [await join(gateway, 'viewer', { catchUp: 'logbook' }), await join(gateway, 'viewer')];
  const [kept, live] = [logbook, lights].map((mesh) => collect((hear) => mesh.on('motion', hear)));
  await gateway.publish('mote/d/motion', '1');
  await until(() => kept.length >= 4 && live.length >= 1);
  expect(kept.map(({ source, missed }) => `${source} ${missed}`)).toEqual(['a true', 'b true', 'c true', 'd false']);
  expect(live.map(({ source }) => source)).toEqual(['d']);
});

test('connect says why it failed', async () => {
  const gateway = await testGateway();
  await expect(join(gateway, 'viewer', { password: 'wrong' })).rejects.toMatchObject({ code: 'unauthorized' });
  await expect(join(gateway, 'viewer', { password: undefined })).rejects.toThrow('no password was given for "viewer"');
  await expect(join(gateway, 'device')).rejects.toMatchObject({ code: 'forbidden' });
  await expect(connect(`mqtt://127.0.0.1:${await freePort()}`)).rejects.toMatchObject({
    code: 'unreachable',
    message: expect.stringContaining('ECONNREFUSED'),
  });
});

test('a login that is taken away ends the client as refused', async () => {
  const gateway = await testGateway();
  const mesh = await join(gateway, 'viewer');
  await gateway.http('accounts/viewer', { as: 'admin', method: 'PUT', body: { role: 'viewer' } });
  await expect.poll(() => mesh.status).toBe('refused');
});
