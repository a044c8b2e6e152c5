import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { local, MOSQUITTO, startMosquitto } from '../../support/centre.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { scope } from '../../support/site.js';
import { freePort, motegate, scratch, until } from '../../support/system.js';

/** `north` lets the centre set things, and `south` does not. */
async function twoSites(role = 'automation') {
  const centre = await startMosquitto(scope, ['north', 'south']);
  const watcher = await centre.watch();
  const north = await testGateway({ ...centre.flags('north'), 'uplink-role': role });
  const south = await testGateway(centre.flags('south'));
  await north.publish('mote/hall', { motion: 0, battery: 5 });
  await north.set('node/hall/name', 'Hall \u202e');
  await north.set('node/hall/zone', 'ground');
  await south.publish('mote/shed/motion', 0);
  await until(() => watcher.value('north/zone/ground/state/armed') && watcher.value('south/node/shed/state/status'));
  await until(() => watcher.value('north/state/backlog') === 0);
  const env = {
    MOTEGATE_FLEET_BROKER: local('mqtts', centre.ports[0]),
    MOTEGATE_FLEET_USER: 'client',
    MOTEGATE_FLEET_PASSWORD: centre.passwords.client,
    MOTEGATE_FLEET_CA: centre.ca,
  };
  return { north, south, watcher, fleet: (...args) => motegate(['fleet', ...args], { env }) };
}

describeWith(MOSQUITTO, 'motegate fleet', () => {
  test('shows which gateways are up, their backlog and what needs attention', async () => {
    const { south, watcher, fleet } = await twoSites();
    await south.stop();
    await until(() => watcher.value('south/state/status') === 'offline');
    const [json, text, attention] = await Promise.all([fleet('--json'), fleet('status'), fleet('attention')]);
    expect(JSON.parse(json.out)).toMatchObject([
      { id: 'north', status: 'online', backlog: 0, nodes: 1, online: 1, attention: [{ code: 'low_battery' }] },
      { id: 'south', status: 'offline', backlog: null, nodes: 1, attention: [{ code: 'offline' }] },
    ]);
    expect(text.out).toMatch(/^north +online +\S+ \S+ +0 +1 +1 +1: low_battery\nsouth +offline.*\n\nOnline: 1 of 2/m);
    expect(attention.out).toMatch(
      /^south +- +critical +offline.*\nnorth +hall \(Hall \\u202e\) +warning +low_battery/m,
    );
    expect(await fleet('set', 'south/shed', 'hold', '1')).toMatchObject({
      code: 1,
      err: expect.stringContaining('offline, so nothing was sent'),
    });
  });

  test("sets what the uplink's role allows, and says why it cannot set the rest", async () => {
    const { north, fleet } = await twoSites();
    await north.publish('mote/hall/temperature', 20);
    const [node, zone, action, forbidden, unknown] = await Promise.all([
      fleet('set', 'north/hall', 'temperature_offset', '-1.5'),
      fleet('set', 'north/zone/ground', 'armed', 'false', '--json'),
      fleet('set', 'north/node/hall', 'test'),
      fleet('set', 'south/shed', 'hold', '30'),
      fleet('set', 'west', 'pairing', '30'),
    ]);
    expect(node).toMatchObject({ code: 0, out: 'north/hall temperature_offset = -1.5: confirmed.\n' });
    expect(JSON.parse(zone.out)).toMatchObject({ status: 'confirmed', value: false });
    expect([north.state('node/hall/temperature_offset'), north.state('zone/ground/armed')]).toEqual([-1.5, false]);
    expect([action.code, north.events('node/hall/motion')]).toMatchObject([0, [{ test: true }]]);
    expect(forbidden).toMatchObject({ code: 1, err: expect.stringMatching(/higher --uplink-role than south/) });
    expect(unknown).toMatchObject({ code: 1, err: 'The broker knows no gateway "west".\n' });
  });

  test("lists every site's alarms, and acknowledges one", async () => {
    const { north, south, watcher, fleet } = await twoSites();
    await north.publish('mote/sink/water_leak', 1);
    await south.publish('mote/shed/smoke', 'true');
    await until(() => watcher.value('south/node/shed/state/alarms')?.length);
    await until(() => watcher.value('north/node/sink/state/alarms')?.length);
    expect(await fleet('set', 'north/sink', 'acknowledge', '{"alarm":"water_leak","note":"Mopping"}')).toMatchObject({
      code: 0,
    });
    await until(() => watcher.value('north/node/sink/state/alarm_details')[0].acknowledged);
    expect((await fleet('alarms')).out).toMatch(
      /^north +sink +water_leak +critical .*: Mopping +It has found water\.\nsouth +shed +smoke +critical .* - +It has found smoke/m,
    );
  });

  test('exports a site, and applies a file at every site that is named or at none', async () => {
    const { north, fleet } = await twoSites('installer');
    const file = join(scratch(), 'site.yaml');
    writeFileSync(file, 'nodes:\n  hall: {hold: 30}\n  porch: {name: Porch}\n');
    expect(await fleet('apply', file, '--all')).toMatchObject({
      code: 1,
      out: expect.stringMatching(/^north:\n {2}change node\/hall.*south:\n.*--uplink-role installer at south/s),
      err: 'No site was changed, because of south.\n',
    });
    expect(north.state('node/hall/hold')).toBe(0);
    expect(await fleet('apply', file, 'north')).toMatchObject({
      code: 0,
      out: expect.stringContaining('2 changes made'),
    });
    writeFileSync(file, 'nodes:\n  hall: {hold: -1}\n');
    const [exported, wrong] = await Promise.all([fleet('export', 'north'), fleet('apply', file, 'north')]);
    expect(exported.out).toBe((await north.http('site')).body);
    expect([north.state('node/hall/hold'), wrong.out]).toEqual([30, expect.stringMatching(/line 2: hold must be/)]);
  });

  test('names the cause when it cannot read the broker, and never the password', async () => {
    const centre = await startMosquitto(scope, []);
    const url = (port) => local('mqtts', port).replace('//', '//client:wrong-one@');
    const [refused, closed] = await Promise.all(
      [centre.ports[0], await freePort()].map((port) => motegate(['fleet', '--broker', url(port), '--ca', centre.ca])),
    );
    expect(refused).toMatchObject({ code: 1, err: expect.stringMatching(/^Cannot read the broker.*Not authorized/) });
    expect(closed).toMatchObject({ code: 1, err: expect.stringContaining('ECONNREFUSED') });
    expect(refused.err + closed.err).not.toContain('wrong-one');
  });
});
