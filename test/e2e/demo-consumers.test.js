// One run of `motegate demo`, as each kind of consumer meets it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, historyClient } from 'motegate/client';
import { connectAsync } from 'mqtt';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { Documents } from '../support/documents.js';
import { grafanaOn } from '../support/grafana.js';
import { homeAssistant, JINJA } from '../support/home-assistant.js';
import { startInflux } from '../support/influx.js';
import { describeWith } from '../support/needs.js';
import { noisePng } from '../support/pictures.js';
import { startWebhook } from '../support/receivers.js';
import { freePort, MAIN, ROOT, resources, toArguments, until } from '../support/resources.js';

const PLUG = '00124b0000000a01';
const shippedFile = (path) => readFileSync(join(ROOT, 'deploy/grafana', path), 'utf8');

/** The demo may bring a new node or property at any moment, of which a consumer learns a little after the client. */
const caughtUp = (compare) => vi.waitFor(compare, { timeout: 60_000, interval: 200 });

describeWith(['influxd', JINJA], 'the demo', () => {
  const cleanUps = [];
  const scope = resources((cleanUp) => cleanUps.push(cleanUp));
  let demo, influx, ports, passwords, listener, mesh;

  async function login(role) {
    const options = { username: role, password: passwords[role], protocolVersion: 5, reconnectPeriod: 0 };
    const client = Object.assign(await connectAsync(`mqtt://127.0.0.1:${ports['mqtt-port']}`, options), { heard: [] });
    scope.atEnd(() => client.end(true));
    return client.on('message', (topic, bytes, { retain, qos }) => {
      client.heard.push({ topic, text: bytes.toString(), retain, qos });
    });
  }

  beforeAll(async () => {
    influx = await startInflux({}, scope);
    ports = { 'mqtt-port': await freePort(), 'http-port': await freePort() };
    const flags = toArguments({ ...ports, influx: influx.url, homeassistant: true });
    demo = scope.launch(process.execPath, [MAIN, 'demo', ...flags], { env: { TMPDIR: scope.scratch() } });
    scope.atEnd(() => demo.end('SIGTERM'));
    passwords = JSON.parse(
      readFileSync(await until(() => /\/[^\s"]+credentials\.json/.exec(demo.output)?.[0]), 'utf8'),
    );
    listener = await login('viewer');
    await listener.subscribeAsync('mesh/#', { qos: 1 });
    mesh = await connect(`mqtt://127.0.0.1:${ports['mqtt-port']}`, { username: 'admin', password: passwords.admin });
    scope.atEnd(() => mesh.close());
    await until(() => mesh.gateway().state.neighbours?.value.length > 0, 100);
    await until(() => mesh.zone('downstairs').state.armed);

    // What the demo would take minutes to come to by itself, or never does.
    const device = await login('device');
    const say = (topic, payload) => device.publishAsync(topic, payload, { qos: 1 });
    for (const id of ['attic', 'spare']) await say(`mote/${id}`, '{"temperature":5,"battery":12,"contact":true}');
    await say('mote/broken/battery', '1');
    for (const id of ['attic', 'broken']) await say(`mote/${id}/status`, 'offline');
    await mesh.node('broken').set('remove', true);
    await mesh.node('spare').set('replaces', 'attic');
    await say('mote/spare', '{"temperature":-127,"contact":false}');
    await say('mote/remote/action', 'single');
    // The demo's visitors come by chance, and may never all leave one of its zones.
    await say('mote/loft/motion', '0');
    await mesh.node('loft').set('zone', 'loft');
    for (const motion of ['1', '0']) await say('mote/loft/motion', motion);
    await say('unknown/probe', '{"t":4.5}');
    await mesh.node('attic').set('name', 'Attic, "north"');
    await mesh.node('attic').set('expected_interval', 1);
    await mesh.node(PLUG).set('on', true);
    await mesh
      .node('hall')
      .set('hold', -1)
      .catch(() => {});
    for (const [id, is] of Object.entries({ told: true, untold: false })) {
      // biome-ignore lint/suspicious/noThenProperty: `then` is a word of the rules' language.
      const walked = { when: { event: 'node/hall/walk' }, then: [{ notify: 'Hi' }] };
      await mesh.rule(id).set('definition', { ...walked, if: [{ value: 'zone/downstairs/armed', is }] });
    }
    await mesh.gateway().set('walk_test', 60);
    await say('mote/hall/motion', '1');
    await mesh.gateway().set('walk_test', 0);
    // The hall's first readings came before it was given its zone.
    await say('mote/hall', '{"temperature":20.5,"motion":true}');
    await until(() => mesh.node('attic').state.status.value === 'overdue');
    await mesh.node('attic').set('acknowledge', { alarm: 'silence' });
  }, 240_000);

  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });

  test('publishes only what the AsyncAPI document describes, and every event in it', async () => {
    const documents = new Documents();
    const eventsIn = (topics) => new Set(topics.flatMap((topic) => /\/event\/(\w+)$/.exec(topic)?.[1] ?? []));
    const channels = Object.values(documents.asyncApi.channels).map(({ address }) => address);
    await caughtUp(() => expect(eventsIn(listener.heard.map(({ topic }) => topic))).toEqual(eventsIn(channels)));
    expect(listener.heard.map((message) => documents.faultInMessage(message)).filter(Boolean)).toEqual([]);
  });

  test('has two rules, which switch a lamp and a relay', async () => {
    for (const [node, rule] of Object.entries({ '0017880100000a0a': 'stairs', 'porch-light': 'porch' })) {
      const states = () => listener.heard.filter(({ topic }) => topic === `mesh/main/node/${node}/state/on`);
      const switched = expect.objectContaining({ value: true, by: `rule/${rule}` });
      await caughtUp(() => expect(states().map(({ text }) => JSON.parse(text))).toContainEqual(switched));
    }
  });

  test('has weeks behind it, in which the reports find incidents, a power cut and an unused room', async () => {
    const past = historyClient(`http://127.0.0.1:${ports['http-port']}`, { password: passwords.viewer });
    await until(() => demo.output.includes('made-up history'));
    const [freezer] = (await past.temperatures({ node: 'freezer' })).sensors;
    expect(freezer).toMatchObject({ seconds_out_of_range: 6300, seconds_unknown: 5 * 3600, incidents: { length: 2 } });
    const { zones, unused } = await past.occupancy({ zone: 'upstairs' });
    expect([zones[0].zone, unused]).toEqual(['upstairs', ['guest-room']]);
    expect(await past.incidents({ zone: 'bathroom' })).toMatchObject([{ alarm: 'silence' }]);
  });

  test('answers every operation as the OpenAPI document says, and holds to its roles', async () => {
    const documents = new Documents();
    const answers = [];
    async function call(request, { body, secret = passwords.admin } = {}) {
      const [method, path] = request.split(' ');
      const url = `http://127.0.0.1:${ports['http-port']}${path}`;
      const headers = secret ? { authorization: `Bearer ${secret}` } : {};
      const response = await fetch(url, { method, headers, body: Buffer.isBuffer(body) ? body : JSON.stringify(body) });
      answers.push(await documents.judge(method, url, response.clone()));
      return response;
    }
    const bodies = {
      set: { value: 1, request: 'r' },
      labels: { rows: [{ id: 'hall', name: 'Lobby', zone: null }], dry_run: true },
      document: { zones: { downstairs: { hold: 5 } } },
      sketch: { board: 'uno', id: 'loft', pins: { pir: 2 } },
      account_request: { role: 'viewer' },
      receiver_request: { url: (await startWebhook()).url },
      definition: { while: { motion: 'node/hall' }, switch: [`node/${PLUG}`] },
      sign_in: { name: 'viewer', password: passwords.viewer },
      mappings: { topic: 'unknown/+', path: 't', node: '{1}', property: 'temperature' },
    };
    const below = { automation: 'viewer', installer: 'automation', admin: 'installer' };
    const operations = Object.entries(documents.openApi.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ method: method.toUpperCase(), path, ...operation })),
    );
    const turnOf = ({ method }) => ['PUT', 'POST', 'GET', 'DELETE'].indexOf(method);
    operations.sort((a, b) => turnOf(a) - turnOf(b));
    for (const { method, path, description, requestBody } of operations) {
      const filled = path
        .replace(/history$/, 'history?series=node/hall/motion:bands')
        .replace('nodes/{id}', 'nodes/hall')
        .replace('zones/{id}', 'zones/downstairs')
        .replace('rules/{id}/set/{property}', 'rules/told/set/enabled')
        .replace('rules/{id}/history/{property}', 'rules/told/history/status')
        .replace('rules/{id}', 'rules/told')
        .replace('groups/{id}/set/{property}', 'groups/lamps/set/number')
        .replace('groups/{id}/history/{property}', 'groups/lamps/history/name')
        .replace('groups/{id}', 'groups/lamps')
        .replace('history/{property}', path.includes('/gateway') ? 'history/status' : 'history/temperature')
        .replace('{property}', path.includes('/gateway') ? 'walk_test' : 'hold')
        .replace('displays/{name}', 'displays/wall')
        .replace('{name}', path.endsWith('/code') ? 'admin' : 'guest');
      const [request, role] = [`${method} ${filled}`, /the (\w+) role/.exec(description)?.[1]];
      const json = requestBody?.content['application/json'];
      const body = json ? bodies[json.schema.$ref.split('/').at(-1)] : requestBody && noisePng();
      expect((await call(request, { body, secret: null })).status === 401, request).toBe(role !== undefined);
      if (below[role])
        expect((await call(request, { body, secret: passwords[below[role]] })).status, request).toBe(403);
      // No device of the demo takes firmware.
      expect((await call(request, { body })).ok, request).toBe(!path.endsWith('/firmware'));
    }
    for (const request of [
      'GET /api/v1/nodes/nobody',
      'GET /api/v1/nodes/hall/history/temperature?from=-1h&step=5m&limit=1',
      'GET /api/v1/nodes/hall/history/temperature?format=csv',
      'GET /api/v1/nodes/hall/history/temperature?from=soon',
      'GET /api/v1/events?event=motion&node=hall&limit=5',
      'GET /api/v1/handover?format=csv',
    ]) {
      await call(request);
    }
    expect((await call(`PUT /api/v1/nodes/${PLUG}/set/on`, { body: { value: false } })).status).toBe(202);
    expect((await call('PUT /api/v1/nodes/hall/set/hold?wait=1', { body: { value: -1 } })).status).toBe(400);
    expect((await call('PUT /api/v1/labels', { body: { rows: [{ id: 'nobody' }] } })).status).toBe(400);
    expect(answers.flatMap(({ fault }) => fault ?? [])).toEqual([]);
  });

  test('shows Home Assistant every thing once, and a state for every entity that has a value', async () => {
    const ha = await homeAssistant(await login('automation'));
    const announcesItself = ({ info }) => [...ha.foreign].some((topic) => topic.split('/')[2] === info.address);
    await caughtUp(async () => {
      await ha.settle();
      const things = mesh.things().filter((thing) => !announcesItself(thing));
      const devices = [...ha.devices.values()].map(({ device }) => device.identifiers[0].replace('motegate', 'mesh'));
      expect(devices.sort()).toEqual(things.map(({ topic }) => topic).sort());

      const entities = [...ha.entities.values()].filter(({ state_topic: topic }) => topic?.includes('/state/'));
      const states = ha.states(entities);
      for (const thing of things.filter(({ state }) => (state.status?.value ?? 'online') === 'online')) {
        for (const [name, { type, role }] of Object.entries(thing.info.properties)) {
          if (role || !['number', 'boolean'].includes(type) || (thing.state[name]?.value ?? null) === null) continue;
          const shown =
            states[entities.findIndex(({ state_topic: topic }) => topic === `${thing.topic}/state/${name}`)];
          expect(shown, `${thing.topic} ${name}`).toMatch(type === 'number' ? /^-?\d/ : /^(on|off)$/);
        }
      }
    });
    expect(ha.entity('switch.garage_plug').command_topic).toBe(`mesh/main/node/${PLUG}/set/on`);
    expect(JSON.stringify([...ha.devices.values()])).not.toContain('zigbee_network');
  });

  test("gives each of Grafana's queries the rows that it is for", async () => {
    const { panels, templating, run, rows } = grafanaOn(influx);
    const namesIn = async (...panel) => [...new Set((await rows(...panel)).map(({ name }) => name))].sort();
    const having = (property) =>
      [...new Set(mesh.things('node').flatMap(({ state }) => (state[property] ? state.name.value : [])))].sort();

    await expect.poll(() => rows('Silent sensors')).toMatchObject([{ name: 'Attic, "north"', status: 'overdue' }]);
    // The spare's reading from before it replaced the attic's device is history too.
    await caughtUp(async () => {
      expect(await namesIn('Temperatures')).toEqual([...having('temperature'), 'spare'].sort());
      expect(await namesIn('Batteries')).toEqual([...having('battery'), 'broken', 'spare'].sort());
    });
    expect(await rows('Batteries')).toContainEqual(expect.objectContaining({ node: 'attic', battery: 12 }));
    expect(await rows('Silent sensors', 'hall')).toEqual([]);
    await expect.poll(() => namesIn('Temperatures', 'hall')).toContain('Hall');
    const hall = await rows('Temperatures', 'hall');
    expect(new Set(hall.map(({ zone }) => zone))).toEqual(new Set(['hall']));
    // The rows before the last are the made-up past, which is warmer in the afternoon.
    expect(hall.findLast(({ name }) => name === 'Hall').temperature).toBeCloseTo(20.5, -0.5);
    const occupancy = () => rows('Occupancy', '(hall|garage)');
    await expect.poll(occupancy).toContainEqual(expect.objectContaining({ name: 'Hall', motion: 1 }));
    const detections = () => rows('Detections by zone', 'hall');
    await expect.poll(async () => (await detections()).some((row) => row.detections > 0)).toBe(true);

    await caughtUp(async () => {
      const choices = await Promise.all(templating.list.map(({ query }) => run(query)));
      const zones = mesh.things('node').flatMap(({ state }) => state.zone.value ?? []);
      const [gateways, offered] = choices.map((rows) => [...new Set(rows.map(({ value }) => value))]);
      expect([gateways, offered]).toEqual([['main'], expect.arrayContaining([...zones, 'downstairs'])]);
    });
    const [source] = parse(shippedFile('provisioning/datasources/motegate.yaml')).datasources;
    expect(new Set([...panels, ...templating.list].map(({ datasource }) => datasource.uid))).toEqual(
      new Set([source.uid]),
    );
    for (const { title } of panels) expect(await rows(title), title).not.toEqual([]);
  });
});
