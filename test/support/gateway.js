// A real gateway on loopback, with a dashboard that hears all of mesh/. Paths are like "node/hall/motion".
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { startGateway } from '#gateway/compose.js';
import { loadConfig } from '#gateway/config/load.js';
import { systemClock } from '#gateway/system/clock.js';
import { toArguments } from './resources.js';
import { freePort, launch, MAIN, scratch, until } from './system.js';

const parse = (text) => (text === '' ? undefined : JSON.parse(text));

class TestGateway {
  /** All that the dashboard has heard, across restarts: { topic, text, retain }. */
  heard = [];
  #sinceStart = 0;
  #clients = new Map();
  #everyClient = [];
  #requests = 0;

  constructor(flags) {
    this.flags = flags;
    this.data = flags.data;
    this.root = `mesh/${flags.id ?? 'main'}`;
    this.mqttUrl = `mqtt://127.0.0.1:${flags['mqtt-port']}`;
    this.httpUrl = `http://127.0.0.1:${flags['http-port']}`;
  }

  password(role) {
    return JSON.parse(readFileSync(join(this.data, 'credentials.json'), 'utf8'))[role];
  }

  /** The text of each file in the data folder, by name. One that is being written may be gone before it is read. */
  files() {
    const whole = readdirSync(this.data, { withFileTypes: true }).filter(
      (each) => each.isFile() && !each.name.endsWith('.new'),
    );
    return Object.fromEntries(whole.map(({ name }) => [name, readFileSync(join(this.data, name), 'latin1')]));
  }

  async start() {
    await this.launch();
    this.#sinceStart = this.heard.length;
    this.dashboard = await this.connect('viewer');
    this.dashboard.heard = this.heard;
    await this.dashboard.subscribeAsync('mesh/#');
    await until(() => this.state('status') === 'online');
    // The gateway's own state comes first, and the rest may take several writes.
    for (let count = 0; count < this.heard.length; await this.settle()) count = this.heard.length;
    return this;
  }

  async stop(signal) {
    await this.halt(signal);
    for (const client of this.#everyClient.splice(0)) client.end(true);
    this.#clients.clear();
  }

  /** `meanwhile` runs while it is down. */
  async restart({ signal, meanwhile } = {}) {
    await this.stop(signal);
    await meanwhile?.();
    await this.start();
  }

  /** A new connection, as one of the first accounts or as null for none. It collects messages in `heard`. */
  async connect(role, { url = this.mqttUrl, ...options } = {}) {
    const login = role ? { username: role, password: this.password(role) } : {};
    const client = await connectAsync(url, { reconnectPeriod: 0, ...login, ...options }, false);
    client.heard = [];
    client.on('error', () => {});
    client.on('message', (topic, bytes, { retain, qos, properties }) => {
      client.heard.push({ topic, text: bytes.toString(), retain, qos, properties });
    });
    this.#everyClient.push(client);
    return client;
  }

  /** Publishes at QoS 1 and waits for the ack. */
  async publish(topic, payload, { as = 'device', ...options } = {}) {
    if (!this.#clients.has(as)) this.#clients.set(as, this.connect(as));
    const text = typeof payload === 'object' && !Buffer.isBuffer(payload) ? JSON.stringify(payload) : payload;
    await (await this.#clients.get(as)).publishAsync(topic, typeof text === 'object' ? text : String(text), {
      qos: 1,
      ...options,
    });
    await this.settle();
  }

  /** Sets over MQTT, and gives the first result. */
  async set(path, value, { as = 'installer', ...fields } = {}) {
    const request = `test-${++this.#requests}`;
    await this.publish(this.topic(path, 'set'), { value, request, ...fields }, { as });
    return until(() => this.results(path).find((result) => result.request === request));
  }

  /** Waits until the dashboard has heard all that has been published so far. */
  async settle() {
    // A turn's messages are written at its end, so the first answer may still overtake them.
    await this.dashboard.unsubscribeAsync('nothing');
    await this.dashboard.unsubscribeAsync('nothing');
  }

  topic(path, channel) {
    const parts = path.split('/');
    return [this.root, ...parts.slice(0, -1), channel, parts.at(-1)].join('/');
  }

  /** The latest payload on a topic since the last start. */
  latest(topic) {
    const index = this.heard.findLastIndex((message) => message.topic === topic);
    return index < this.#sinceStart ? undefined : parse(this.heard[index].text);
  }

  state = (path) => this.latest(this.topic(path, 'state'))?.value;
  info = (thing) => this.latest(`${this.root}/${thing}/info`);
  all = (topic) => this.heard.filter((message) => message.topic === topic).map(({ text }) => parse(text));
  /** Every value that has been published, in order. */
  states = (path) => this.all(this.topic(path, 'state')).map((state) => state?.value);
  events = (path) => this.all(this.topic(path, 'event'));
  problems = () => this.state('problems').map(({ code }) => code);

  results(path) {
    const topic = this.topic(path, 'result').replace(/\/[^/]*$/, '');
    return this.all(topic).filter(({ property }) => property === path.split('/').at(-1));
  }

  /** The ids that have `info` now. */
  nodes() {
    const ids = this.heard
      .slice(this.#sinceStart)
      .flatMap(({ topic }) => /\/node\/([^/]+)\/info$/.exec(topic)?.[1] ?? []);
    return [...new Set(ids)].filter((id) => this.info(`node/${id}`)).sort();
  }

  /** A path that does not begin with "/" is under /api/v1. Gives the response, with `body` already read. */
  async http(path, { as = 'viewer', body, headers, ...options } = {}) {
    const login = as ? { authorization: `Basic ${btoa(`${as}:${this.password(as)}`)}` } : {};
    const response = await fetch(`${this.httpUrl}${path.startsWith('/') ? '' : '/api/v1/'}${path}`, {
      ...options,
      headers: { connection: 'close', ...login, ...headers },
      body: typeof body === 'object' && !(body instanceof Blob) ? JSON.stringify(body) : body,
    });
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: await (isJson ? response.json() : response.text()),
    };
  }

  async history(path) {
    const [kind, id, property] = path.split('/');
    const { body } = await this.http(`${kind}s/${id}/history/${property}`);
    return body.points?.map(({ value }) => value);
  }

  /** The value of one line of /metrics, such as `events_total{event="motion"}`. */
  async metric(name) {
    const line = (await this.http('/metrics')).body.split('\n').find((each) => each.startsWith(`motegate_${name} `));
    return Number(line?.split(' ').at(-1) ?? 0);
  }
}

class InProcess extends TestGateway {
  logs = [];

  async launch() {
    const log = pino({ level: 'debug' }, { write: (line) => this.logs.push(JSON.parse(line)) });
    this.running = await startGateway(await loadConfig(this.flags, {}), {
      clock: this.clock,
      log,
      extra: { drivers: this.extraDrivers, ...this.extra },
    });
  }

  halt() {
    return this.running?.stop();
  }

  /** Lets time pass on a fake clock. */
  async advance(seconds) {
    this.clock.advance(seconds);
    await this.settle();
  }
}

class OwnProcess extends TestGateway {
  async launch() {
    this.child = launch(process.execPath, [MAIN, 'run', ...toArguments(this.flags)], { env: this.env });
    await until(() => {
      if (this.child.exitCode !== null) throw new Error(`The gateway did not start: ${this.child.output}`);
      return fetch(`${this.httpUrl}/healthz`, { headers: { connection: 'close' } }).then(
        ({ ok }) => ok,
        () => false,
      );
    });
  }

  halt(signal = 'SIGKILL') {
    return this.child?.end(signal);
  }
}

async function create(Kind, flags, fields) {
  const ports = { 'mqtt-port': await freePort(), 'http-port': await freePort() };
  const gateway = Object.assign(
    new Kind({ data: flags.data ?? scratch(), bind: '127.0.0.1', ...ports, ...flags }),
    fields,
  );
  onTestFinished(() => gateway.stop());
  return gateway.start();
}

/** In the test's own process, where it can be given a FakeClock. A restart is a clean one. */
export function testGateway({ clock = systemClock(), extraDrivers, extra, ...flags } = {}) {
  return create(InProcess, flags, { clock, extraDrivers, extra });
}

/** The real executable. A restart is a SIGKILL unless it is given another signal. */
export function gatewayProcess({ env, ...flags } = {}) {
  return create(OwnProcess, flags, { env });
}
