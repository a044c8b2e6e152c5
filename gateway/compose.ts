// The only place that builds the parts of a gateway and wires them together.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Driver, Host } from '../devices/driver.js';
import { EsphomeDriver } from '../devices/esphome/driver.js';
import { MappingDriver } from '../devices/mapping/driver.js';
import { moteDriver } from '../devices/mote/driver.js';
import { mysensorsDriver } from '../devices/mysensors/driver.js';
import { serialDriver } from '../devices/serial/driver.js';
import { sketchDriver } from '../devices/sketch/driver.js';
import { TasmotaDriver } from '../devices/tasmota/driver.js';
import { xbeeDriver } from '../devices/xbee/driver.js';
import type { Clock } from '../schemas/clock.js';
import type { Config } from '../schemas/config.js';
import { messageOf, UserError } from '../schemas/user-error.js';
import { Accounts } from './access/accounts.js';
import { watchForAdminReset } from './access/admin-reset.js';
import { makeFirstAccounts } from './access/first-accounts.js';
import { Logins } from './access/logins.js';
import { Permissions } from './access/permissions.js';
import { Tokens } from './access/tokens.js';
import { Broker, type Policy } from './broker/broker.js';
import type { Message } from './broker/message.js';
import { Drivers } from './drivers/drivers.js';
import { DriverHost } from './drivers/host.js';
import { intake } from './drivers/intake.js';
import { runFeed } from './feeds/runner.js';
import { createMetrics, type Metrics } from './health/metrics.js';
import { Problems } from './health/problems.js';
import { Timekeeper } from './health/timekeeper.js';
import { countThings, showClock } from './health/vitals.js';
import { accountRoutes } from './http/accounts.js';
import { httpApp } from './http/app.js';
import { backupRoutes } from './http/backup.js';
import { consoleRoutes } from './http/console.js';
import { clientRoute, documentRoutes } from './http/documents.js';
import { handoverRoutes } from './http/handover.js';
import { historyRoutes } from './http/history.js';
import { labelRoutes } from './http/labels.js';
import { mappingRoutes } from './http/mappings.js';
import { sessionRoutes, signInRoute } from './http/session.js';
import { sketchRoutes } from './http/sketch.js';
import { thingRoutes } from './http/things.js';
import { Owner } from './owner/owner.js';
import { Setters } from './owner/setters.js';
import { Things } from './owner/things.js';
import { Backups } from './store/backup/backups.js';
import { Journal } from './store/commit/journal.js';
import { CREDENTIALS_FILE } from './store/file-names.js';
import { History } from './store/history/history.js';
import { maintainStore } from './store/maintenance.js';
import { watchForDamage } from './store/recovery/recovery.js';
import { Store } from './store/store.js';
import { type Address, writeAddress } from './system/address-file.js';
import { listen } from './system/listen.js';
import type { Logger } from './system/log.js';
import { announce } from './system/mdns.js';
import { DISCOVERY_TOPICS, HomeAssistantView } from './views/home-assistant/view.js';
import { MESH_TOPICS, meshView } from './views/mesh.js';
import type { View } from './views/view.js';

export interface Surroundings {
  readonly clock: Clock;
  readonly log: Logger;
  /** Families besides the built-in ones. */
  readonly extraDrivers?: (host: Host) => Driver[];
}

/** What each stage of the assembly is given. What it starts, it has undone `atStop`, in the reverse order. */
interface Basics extends Surroundings {
  readonly config: Config;
  readonly metrics: Metrics;
  atStop(undo: () => unknown): void;
}

type WithStorage = Basics & Awaited<ReturnType<typeof openStorage>>;
type WithAccess = WithStorage & Awaited<ReturnType<typeof openAccess>>;
type Parts = WithAccess & Awaited<ReturnType<typeof buildMesh>>;

/** A family is one folder under devices/ and one line here. The first to claim a topic has it. */
async function families(host: Host, config: Config, mappings: MappingDriver): Promise<Driver[]> {
  const zigbee =
    config.zigbee && (await import('../devices/zigbee/driver.js')).zigbeeDriver(host, config.zigbee, config);
  const mote = moteDriver(host);
  return [
    mote,
    sketchDriver(host),
    mysensorsDriver(host),
    xbeeDriver(host, [mote]),
    ...(zigbee ? [zigbee] : []),
    // These learn their topics, so they come last. An installer's mapping outranks what a device says in discovery.
    mappings,
    new EsphomeDriver(host),
    new TasmotaDriver(host),
    mappings.lastResort,
  ];
}

export async function startGateway(config: Config, surroundings: Surroundings) {
  const undo: (() => unknown)[] = [];
  const stop = async () => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  const basics: Basics = { ...surroundings, config, metrics: createMetrics(), atStop: (step) => undo.push(step) };
  try {
    const storage = { ...basics, ...(await openStorage(basics)) };
    const access = { ...storage, ...(await openAccess(storage)) };
    const parts = { ...access, ...(await buildMesh(access)) };
    await resume(parts);
    const { firstStart, owner, setters, store, accounts, tokens } = parts;
    return { ...(await serve(parts)), firstStart, owner, setters, store, accounts, tokens, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export type RunningGateway = Awaited<ReturnType<typeof startGateway>>;

async function openStorage({ config, clock, atStop }: Basics) {
  const folder = config.data;
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error) => {
    throw new UserError(`Cannot make the data folder ${folder}: ${messageOf(error)}.`);
  });
  const store = await Store.open({ folder, maxBytes: config['max-disk'], keepMs: config.keep });
  atStop(() => store.close());
  const journal = new Journal(store);
  const history = new History(store, clock);
  atStop(() => history.stop());
  const time = new Timekeeper(clock, store, journal);
  atStop(() => time.stop());
  return { store, journal, history, time, steady: () => time.steady() };
}

async function openAccess({ config, store, clock, steady, metrics, log, atStop }: WithStorage) {
  const accounts = new Accounts(store);
  const firstStart = await makeFirstAccounts(accounts, join(config.data, CREDENTIALS_FILE));
  const tokens = new Tokens({ accounts, store, clock, steady });
  atStop(() => tokens.stop());
  const logins = new Logins({ accounts, tokens, metrics, clock, log, anonymous: config.anonymous });
  atStop(await watchForAdminReset(config.data, { accounts, store, log }));
  return { accounts, firstStart, tokens, logins };
}

/** The owner, the drivers and setters that lead to it, and the views and broker that show it. */
async function buildMesh(given: WithAccess) {
  const { config, store, journal, time, steady, accounts, logins, metrics, clock, log, atStop } = given;
  const owner = new Owner(new Things(config.id, store), journal, time, clock);
  const problems = new Problems(log, clock, (list) => owner.show('problems', list));
  atStop(() => problems.stop());
  const broker = new Broker({ store, problems, metrics, clock, log, steady });
  const host = new DriverHost({
    owner,
    store,
    problems,
    metrics,
    clock,
    log,
    publish: (message) => broker.publishAndKeep(message),
    mayPublish: (who, topic): boolean => permissions.mayPublish(who, topic),
  });
  const mappings = new MappingDriver(host, config.mappings ?? []);
  const speakers = [...(given.extraDrivers?.(host) ?? []), ...(await families(host, config, mappings))];
  const drivers = new Drivers([...speakers, serialDriver(host, config.serial ?? [], speakers)], host, owner);
  const isDeviceAccount = (name: string) => accounts.get(name)?.role === 'device';
  const setters = new Setters({ owner, store, steady, delegate: drivers, isDeviceAccount });
  countThings(owner, setters, problems, metrics);

  const publish = (message: Message) => broker.publish(message);
  const views: View[] = [meshView(owner, setters, publish)];
  const isRetained = (filter: string): boolean => broker.isRetained(filter);
  const discovery = config.homeassistant ? new HomeAssistantView({ owner, publish, clock, isRetained }) : undefined;
  if (discovery) views.push(discovery);
  atStop(() => discovery?.stop());
  const forwarded = (topic: string) => discovery?.overhear(topic);
  const permissions = new Permissions([MESH_TOPICS, DISCOVERY_TOPICS], (topic) => drivers.useOf(drivers.claim(topic)));
  const policy: Policy = {
    login: (name, password, caller) => logins.check(name, password, caller),
    maySubscribe: (who, filter) => permissions.maySubscribe(who, filter),
    mayRead: (who, topic) => permissions.mayRead(who, topic),
    receive: intake({ gatewayId: config.id, permissions, drivers, setters, publish, forwarded }),
    *viewed(filter) {
      for (const view of views) yield* view.retained(filter);
    },
  };
  accounts.on('revoked', (name) => broker.evict(name));
  return { owner, problems, mappings, drivers, setters, broker, policy };
}

/** What was due while the gateway was down takes effect before anyone can connect. */
async function resume(parts: Parts): Promise<void> {
  const { config, store, journal, time, steady, owner, problems, drivers, setters, broker, atStop } = parts;
  const { clock, metrics } = parts;
  // The uplink must hear what the start changes.
  const uplink = await uplinkOf(parts);
  await broker.start(parts.policy);
  atStop(() => broker.stop());
  owner.start({ ...drivers.properties, ...uplink?.properties });
  atStop(async () => {
    owner.stop();
    await store.commit();
  });
  showClock(time, owner, problems);
  atStop(watchForDamage(store, problems, steady));
  setters.start();

  // The feeds come before the caretaker, which must know what they have yet to send.
  if (config.influx) {
    const { openInflux } = await import('./feeds/influx/feed.js');
    const influx = openInflux(config.influx, config, { cursor: journal.cursor('influx'), problems, metrics });
    atStop(runFeed(influx, { clock, problems, metrics }));
  }
  if (uplink) atStop(runFeed(uplink, { clock, problems, metrics }));
  atStop(maintainStore(parts, config.keep));
  await store.commit();
}

async function uplinkOf({ config, journal, owner, setters, store, problems, metrics, clock }: Parts) {
  if (!config.uplink) return undefined;
  const { openUplink } = await import('./feeds/uplink/feed.js');
  // Events from before it was first configured are not sent.
  const cursor = journal.cursor('uplink', { eventsOnly: true, fromNow: true });
  return openUplink(config, { owner, setters, store, cursor, problems, metrics, clock });
}

/** Opens the ports and the radios. */
async function serve(parts: Parts) {
  const { config, broker, drivers, atStop } = parts;
  const listening = (): Address => ({ bind: config.bind, ports });
  const app = webApp(parts, listening);
  const { ports, close } = await listen(config, broker, app);
  atStop(close);
  await writeAddress(config.data, listening());
  drivers.start();
  atStop(() => drivers.stop());
  const withdraw = await announce(config, ports, parts);
  if (withdraw) atStop(withdraw);
  return { ports, routes: app.routes };
}

function webApp(parts: Parts, listening: () => Address) {
  const { config, store, history, clock, accounts, owner, setters, mappings } = parts;
  const sessions = { ...parts, listening };
  const api = [
    thingRoutes(owner.things, setters),
    historyRoutes(owner.things, history, clock),
    labelRoutes(owner.things, setters),
    accountRoutes(accounts, store),
    backupRoutes(new Backups(store), config.id, clock),
    mappingRoutes(mappings),
    sketchRoutes({
      write: async (request) => (await import('../devices/mote/sketch.js')).writeSketch(request),
      listening,
    }),
    sessionRoutes(sessions),
    handoverRoutes(owner.things, history),
    documentRoutes(),
  ];
  return httpApp({ ...parts, open: [consoleRoutes(), clientRoute(), signInRoute(sessions)], api });
}
