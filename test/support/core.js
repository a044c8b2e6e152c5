// The owner, its kinds and the setters on a fake clock and a store in memory. Thousands of restarts take no time.
import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { BUILT_IN_KINDS } from '#gateway/core/kinds.js';
import { admit } from '#gateway/core/node/admission.js';
import { valueIn } from '#gateway/core/thing.js';
import { Drivers } from '#gateway/drivers/drivers.js';
import { Timekeeper } from '#gateway/health/timekeeper.js';
import { showClock } from '#gateway/health/vitals.js';
import { gatewayState } from '#gateway/owner/gateway-state.js';
import { Owner } from '#gateway/owner/owner.js';
import { eventOf, infoOf, stateOf } from '#gateway/owner/payloads.js';
import { performRuleEffects } from '#gateway/owner/rule-effects.js';
import { Setters } from '#gateway/owner/setters.js';
import { Things } from '#gateway/owner/things.js';
import { Journal } from '#gateway/store/commit/journal.js';
import { FakeClock } from './fake-clock.js';

export const bindingOf = (address) => ({ family: 'scripted', source: 'test', address });

function storeOn(disk, run) {
  const table = (kind) => {
    disk[kind] ??= new Map();
    const put = (key, value) => disk[kind].set(key, JSON.stringify(value));
    return {
      load: () => new Map([...disk[kind]].map(([key, json]) => [key, JSON.parse(json)])),
      put,
      putLazily: put,
      putOrFail: async (key, value) => Boolean(put(key, value)),
      delete: (key) => disk[kind].delete(key),
    };
  };
  const store = { table, run, lastSeq: 0, commit: async () => true, redate() {}, whenStored() {} };
  return Object.assign(new EventEmitter(), store, {
    append([seq]) {
      this.lastSeq = seq;
    },
  });
}

/** A driver that notes what it is sent while it is `reachable`, and the addresses that it is told to forget. */
export function scriptedDriver() {
  const driver = { family: 'scripted', reachable: true, sent: [], forgotten: [] };
  driver.send = (_, command) => driver.reachable && driver.sent.push(command) > 0;
  driver.forget = ({ address }) => driver.forgotten.push(address);
  return driver;
}

/** Paths are like "node/hall/motion", or a bare name for the gateway's own. */
export class Core {
  /** Every change, across restarts. */
  changes = [];
  /** What rules have published. */
  published = [];
  disk = {};
  driver = scriptedDriver();
  #runs = 0;
  #requests = 0;

  /** `listen` hears each change, also those of a start. */
  constructor({ clock = new FakeClock(), kinds = [], listen } = {}) {
    Object.assign(this, { clock, kinds, listen });
    this.start();
  }

  start() {
    const { clock } = this;
    const store = storeOn(this.disk, (++this.#runs).toString(16));
    const journal = new Journal(store);
    const things = new Things([...Object.values(BUILT_IN_KINDS), ...this.kinds], 'main', store);
    const time = new Timekeeper(clock, store, journal);
    // The owner contains a fault, so it is thrown again where the test sees it.
    const onFault = (error) => Promise.reject(error);
    const owner = new Owner({ things, journal, time, clock, onFault });
    const hooks = new Drivers(owner, onFault);
    hooks.add([this.driver]);
    const mayPublish = (topic) => !topic.startsWith('mesh/');
    const setters = new Setters({
      owner,
      store,
      hooks,
      steady: () => time.steady(),
      isDeviceAccount: () => true,
      mayPublish,
    });
    const nodeOn = (topic) => things.get({ kind: 'node', id: /^command\/(.*)/.exec(topic)?.[1] });
    performRuleEffects({ owner, setters, store, nodeOn, publish: (message) => this.published.push(message) });
    time.on('stepped', () => owner.wakeAll('rule'));
    Object.assign(this, { things, time, owner, setters, drivers: hooks });
    time.on('corrected', (correction) => owner.redate(correction));
    owner.subscribe((change) => {
      this.changes.push(change);
      this.listen?.(change, this);
    });
    gatewayState(owner).declare({}, 'UTC');
    showClock(time, gatewayState(owner), { raise() {}, clear() {} });
    owner.start();
    setters.start();
  }

  /** It stays down for `seconds`. */
  restart(seconds = 0) {
    this.owner.stop();
    this.time.stop();
    this.clock.advance(seconds);
    this.start();
  }

  /** Takes a driver's report, and gives why it was turned away if it was. */
  submit(report, account) {
    const admitted = admit(this.things, report, account, this.time.steady());
    if (typeof admitted === 'string') return admitted;
    const input = { type: 'report', report, account, walking: admitted.walking };
    this.owner.submit({ kind: 'node', id: admitted.id }, input, { type: 'device' });
  }

  /** `values` are readings by property. */
  report(address, values = {}, { sense, lasts, ...rest } = {}) {
    const readings = Object.entries(values).map(([property, value]) => ({ property, value, sense, lasts }));
    return this.submit({ device: bindingOf(address), readings, ...rest });
  }

  /** Reports as a device does over MQTT, where commands go at once and listeners hear after them. */
  receive(address, values, options) {
    this.drivers.receive({ from: {} }, { receive: () => this.report(address, values, options) });
  }

  /** Gives the first result, once the core has settled. */
  async set(path, value, { as = 'installer', ...fields } = {}) {
    const [thing, property] = split(path);
    const request = {
      thing,
      property,
      value,
      by: { name: as, role: as },
      request: `test-${++this.#requests}`,
      ...fields,
    };
    const result = await new Promise((resolve) => this.setters.set(request, resolve));
    await this.settle();
    return result;
  }

  /** `report`, `advance` and `restart` change state at once, but offers to the driver and confirmations wait for this. */
  settle = () => setImmediate();

  advance = (seconds) => this.clock.advance(seconds);

  state(path) {
    const [ref, property] = split(path);
    const thing = this.things.get(ref);
    return thing && valueIn(thing, property);
  }

  info(path) {
    const [kind, id] = path.split('/');
    return infoOf(this.things.get({ kind, id }));
  }

  ids = (kind) => [...this.things.all(kind).keys()].sort();

  /** Every value that has been published, in order. */
  states = (path) => this.#all('state', path).map(({ held }) => held.value);
  statePayloads = (path) => this.#all('state', path).map(({ thing, property, held }) => stateOf(thing, property, held));
  /** Stored values in the order of their times, as the history route gives them. */
  history = (path) =>
    this.#all('reading', path)
      .sort((a, b) => a.at - b.at)
      .map(({ value }) => value);
  events = (path) => this.#all('event', path).map(eventOf);
  results = (path) => this.#all('result', path).map(({ result }) => result);

  #all(type, path) {
    const [{ kind, id }, name] = split(path);
    return this.changes
      .filter((change) => change.type === type && change.thing.kind === kind && change.thing.id === id)
      .filter((change) => (change.property ?? change.name ?? change.result.property) === name);
  }
}

function split(path) {
  const [name, id = 'main', kind = 'gateway'] = path.split('/').reverse();
  return [{ kind, id }, name];
}
