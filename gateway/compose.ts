// The only place that builds the parts of a gateway and wires them together.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Driver, Host } from '../devices/driver.js';
import { EsphomeDriver } from '../devices/esphome/driver.js';
import { MappingDriver } from '../devices/mapping/driver.js';
import { RecentMessages } from '../devices/mapping/recent-messages.js';
import { moteDriver } from '../devices/mote/driver.js';
import { mysensorsDriver } from '../devices/mysensors/driver.js';
import { serialDriver } from '../devices/serial/driver.js';
import { sketchDriver } from '../devices/sketch/driver.js';
import { TasmotaDriver } from '../devices/tasmota/driver.js';
import { xbeeDriver } from '../devices/xbee/driver.js';
import type { Clock } from '../schemas/clock.js';
import type { Config } from '../schemas/config.js';
import { messageOf, UserError } from '../schemas/user-error.js';
import type { RawPort } from '../schemas/zigbee-raw.js';
import { Accounts } from './access/accounts.js';
import { watchForAdminReset } from './access/admin-reset.js';
import { makeFirstAccounts } from './access/first-accounts.js';
import { Logins } from './access/logins.js';
import { Permissions } from './access/permissions.js';
import { Tokens } from './access/tokens.js';
import { Broker } from './broker/broker.js';
import { isPublishable, type Message } from './broker/message.js';
import type { AnyKind } from './core/kind.js';
import { BUILT_IN_KINDS } from './core/kinds.js';
import { Drivers } from './drivers/drivers.js';
import { DriverHost } from './drivers/host.js';
import { intake } from './drivers/intake.js';
import type { Feed } from './feeds/feed.js';
import { Notifier } from './feeds/notify/notifier.js';
import { runFeed } from './feeds/runner.js';
import { reportBrokenRules } from './health/broken-rules.js';
import { recordDowntime } from './health/downtime.js';
import { createMetrics, type Metrics } from './health/metrics.js';
import { Problems } from './health/problems.js';
import { Timekeeper } from './health/timekeeper.js';
import { countThings, showClock } from './health/vitals.js';
import { accountRoutes } from './http/accounts.js';
import { httpApp } from './http/app.js';
import { backupRoutes } from './http/backup.js';
import { consoleRoutes } from './http/console.js';
import { displayRoutes } from './http/displays.js';
import { clientRoutes, documentRoutes } from './http/documents.js';
import { eventRoutes } from './http/events.js';
import { firmwareRoutes } from './http/firmware.js';
import { planRoutes } from './http/floor-plans.js';
import { handoverRoutes } from './http/handover.js';
import { historyRoutes } from './http/history.js';
import { incidentRoutes } from './http/incidents.js';
import { labelRoutes } from './http/labels.js';
import { mappingRoutes } from './http/mappings.js';
import { receiverRoutes } from './http/receivers.js';
import { reportRoutes } from './http/reports.js';
import { ruleRoutes } from './http/rules.js';
import { sessionRoutes, signInRoute } from './http/session.js';
import { siteRoutes } from './http/site.js';
import { sketchRoutes } from './http/sketch.js';
import { thingRoutes } from './http/things.js';
import { Plans } from './owner/floor-plans.js';
import { gatewayState } from './owner/gateway-state.js';
import { Owner } from './owner/owner.js';
import { performRuleEffects } from './owner/rule-effects.js';
import { Setters } from './owner/setters.js';
import { Things } from './owner/things.js';
import { Arrivals } from './site/arrivals.js';
import { SiteFile } from './site/site-file.js';
import { Backups } from './store/backup/backups.js';
import { Journal } from './store/commit/journal.js';
import { CREDENTIALS_FILE } from './store/file-names.js';
import { History } from './store/history/history.js';
import { maintainStore } from './store/maintenance.js';
import { watchForDamage } from './store/recovery/recovery.js';
import { sharesOf } from './store/shares.js';
import { Store } from './store/store.js';
import { writeAddress } from './system/address-file.js';
import { listen } from './system/listen.js';
import type { Logger } from './system/log.js';
import { announce } from './system/mdns.js';
import { DISCOVERY_TOPICS } from './views/home-assistant/topics.js';
import { HomeAssistantView } from './views/home-assistant/view.js';
import { meshView } from './views/mesh/view.js';
import type { View, ViewHost } from './views/view.js';

export interface GatewayOptions {
  readonly clock: Clock;
  readonly log: Logger;
  /** The default of the gateway's `timezone`. */
  readonly timezone?: string;
  /** Kinds, families, views and feeds besides the built-in ones. */
  readonly extra?: {
    readonly kinds?: readonly AnyKind[];
    drivers?(host: Host): Driver[];
    views?(host: ViewHost): View[];
    feeds?(journal: Journal): Feed[];
  };
}

/** What every stage of the assembly uses. What a stage starts, it undoes `atStop`, in the reverse order. */
interface Context extends GatewayOptions {
  readonly config: Config;
  readonly metrics: Metrics;
  readonly problems: Problems;
  atStop(undo: () => unknown): void;
}

type Storage = Awaited<ReturnType<typeof openStorage>>;
type Access = Awaited<ReturnType<typeof openAccess>>;
type Mesh = Awaited<ReturnType<typeof buildMesh>>;

/** A family is one folder under devices/ and one line here. The first to claim a topic has it. */
async function families(host: Host, config: Config, raw: RawPort | undefined): Promise<Driver[]> {
  const zigbee =
    config.zigbee && (await import('../devices/zigbee/driver.js')).zigbeeDriver(host, config.zigbee, config, raw);
  const mote = moteDriver(host);
  return [
    mote,
    sketchDriver(host),
    mysensorsDriver(host),
    xbeeDriver(host, [mote]),
    ...(zigbee ? [zigbee] : []),
    // These learn their topics, so they come last.
    new EsphomeDriver(host),
    new TasmotaDriver(host),
  ];
}

export async function startGateway(config: Config, options: GatewayOptions) {
  const undo: (() => unknown)[] = [];
  const stop = async () => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  const problems = new Problems(options.log, options.clock);
  undo.push(() => problems.stop());
  const context: Context = {
    ...options,
    config,
    problems,
    metrics: createMetrics(),
    atStop: (step) => undo.push(step),
  };
  try {
    const storage = await openStorage(context);
    const access = await openAccess(context, storage);
    const mesh = await buildMesh(context, storage, access);
    const notifier = await resume(context, storage, mesh);
    const app = webApp(context, storage, access, mesh, notifier);
    const address = await serve(context, mesh, app);
    const [{ store, journal }, { firstStart, accounts, tokens }, { owner, setters, plans }] = [storage, access, mesh];
    return { address, routes: app.routes, firstStart, owner, setters, plans, store, journal, accounts, tokens, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export type RunningGateway = Awaited<ReturnType<typeof startGateway>>;

async function openStorage({ config, clock, log, atStop }: Context) {
  const folder = config.data;
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error) => {
    throw new UserError(`Cannot make the data folder ${folder}: ${messageOf(error)}.`);
  });
  const store = await Store.open({ folder, maxBytes: config['max-disk'], keepMs: config.keep }, (message) =>
    log.info(message),
  );
  atStop(() => store.close());
  const journal = new Journal(store);
  const history = new History(store, clock);
  atStop(() => history.stop());
  const time = new Timekeeper(clock, store, journal);
  atStop(() => time.stop());
  recordDowntime(config.id, time, store);
  return { store, journal, history, time, steady: () => time.steady() };
}

async function openAccess({ config, clock, metrics, log, atStop }: Context, { store, steady }: Storage) {
  const accounts = new Accounts(store);
  const firstStart = await makeFirstAccounts(accounts, join(config.data, CREDENTIALS_FILE));
  const tokens = new Tokens({ accounts, store, clock, steady });
  atStop(() => tokens.stop());
  const logins = new Logins({ accounts, tokens, metrics, clock, log, anonymous: config.anonymous });
  atStop(await watchForAdminReset(config.data, { accounts, store, log }));
  return { accounts, firstStart, tokens, logins };
}

/** The owner, the setters and drivers that lead to it, and the views and broker that show it. */
async function buildMesh(context: Context, { store, journal, time, steady }: Storage, { accounts, logins }: Access) {
  const { config, extra, problems, metrics, clock, log, atStop } = context;
  const things = new Things([...Object.values(BUILT_IN_KINDS), ...(extra?.kinds ?? [])], config.id, store);
  const onFault = (error: unknown) => problems.raiseFault('internal_fault', 'Handling a change', error);
  const owner = new Owner({ things, journal, time, clock, onFault });
  time.on('corrected', (correction) => owner.redate(correction));
  for (const correction of time.correctedAtStart) owner.redate(correction);
  countThings(owner, problems, metrics);
  const broker = new Broker({ store, problems, metrics, clock, log, steady, maxDisk: config['max-disk'] });
  accounts.on('revoked', (name) => broker.evict(name));
  const onDriverFault = (error: unknown) => problems.raiseFault('driver_fault', 'A driver', error);
  const drivers = new Drivers(owner, onDriverFault, (publish) => broker.devicesFirst(publish));
  things.onProfileChange = () => drivers.forgetTopics();
  const isDeviceAccount = (name: string) => accounts.get(name)?.role === 'device';
  const permissions = new Permissions((topic) => drivers.useOfTopic(topic));
  const mayPublish = (topic: string) =>
    isPublishable(topic) && permissions.mayPublish({ name: '', role: 'automation' }, topic);
  const setters = new Setters({ owner, store, steady, hooks: drivers, isDeviceAccount, mayPublish });
  performRuleEffects({
    owner,
    setters,
    store,
    publish: (message) => mayPublish(message.topic) && broker.publishAndKeep(message),
    nodeOn: (topic) => drivers.nodeOf(drivers.claim(topic)),
  });
  const [siteFile, arrivals] = [new SiteFile(things, setters), new Arrivals(owner, setters)];
  time.on('stepped', () => owner.wakeAll('rule'));

  const publish = (message: Message) => broker.publish(message);
  const viewHost: ViewHost = {
    things,
    setters,
    publish,
    hasSubscribers: (topic) => broker.hasSubscribers(topic),
    clock,
  };
  const zigbee2mqtt = await openZigbee2mqtt(context, store, viewHost);
  const views = [
    meshView(viewHost),
    ...(config.homeassistant ? [new HomeAssistantView(viewHost, drivers, broker)] : []),
    ...(zigbee2mqtt ? [zigbee2mqtt] : []),
    ...(extra?.views?.(viewHost) ?? []),
  ];
  for (const view of views) {
    permissions.reserve(view.topics);
    owner.subscribe((change) => view.show(change));
    atStop(() => view.stop?.());
  }
  // Home Assistant's discovery topics are reserved even while that view is off.
  permissions.reserve(DISCOVERY_TOPICS);

  const unread = new RecentMessages(clock);
  const host = new DriverHost({
    owner,
    store,
    broker,
    permissions,
    problems,
    metrics,
    clock,
    log,
    unread,
    steady,
    arrivals,
    onRemember: () => drivers.forgetTopics(),
  });
  const all = [...(extra?.drivers?.(host) ?? []), ...(await families(host, config, zigbee2mqtt))];
  // An installer's mapping comes first, and hands the rest of a message to its family.
  const mappings = new MappingDriver(host, config.mappings ?? [], all, unread);
  drivers.add([mappings, ...all, mappings.lastResort, serialDriver(host, config.serial ?? [], all)]);

  await broker.start({
    login: (name, password, caller) => logins.check(name, password, caller),
    maySubscribe: (who, filter) => permissions.maySubscribe(who, filter),
    mayRead: (who, topic) => permissions.mayRead(who, topic),
    receive: intake({ views, drivers, permissions, problems, publish }),
    *viewed(filter) {
      for (const view of views) yield* view.retained(filter);
    },
  });
  atStop(() => broker.stop());
  const plans = new Plans({ owner, store, problems, share: sharesOf(config['max-disk']).pictures });
  return { plans, owner, mappings, drivers, setters, broker, siteFile, arrivals };
}

async function openZigbee2mqtt({ config, problems }: Context, store: Store, host: ViewHost) {
  const [base, table] = [config.zigbee2mqtt, store.table<never>('zigbee2mqtt')];
  // The states that the view has stored would be out of date when it is next turned on.
  if (!base) return void table.load().forEach((_, key) => void table.delete(key));
  const { Zigbee2mqttView } = await import('./views/zigbee2mqtt/view.js');
  return new Zigbee2mqttView(host, { base, table, problems, hasActionTopic: config.homeassistant });
}

/** A feed is one folder under feeds/ and one entry here. Each is loaded only if it is configured. */
async function openFeeds(
  context: Context,
  { store, journal }: Storage,
  { owner, setters }: Mesh,
  notifier: Notifier,
): Promise<Feed[]> {
  const { config, extra, problems, metrics, clock } = context;
  const feeds = extra?.feeds?.(journal) ?? [];
  if (config.influx) {
    const { openInflux } = await import('./feeds/influx/feed.js');
    const cursor = journal.cursor('influx');
    feeds.push(openInflux(config.influx, config, { site: owner.things, cursor, problems, metrics, clock }));
  }
  if (config.uplink) {
    const { openUplink } = await import('./feeds/uplink/feed.js');
    // Events from before the uplink was first configured are not sent.
    const cursor = journal.cursor('uplink', { eventsOnly: true, fromNow: true });
    feeds.push(await openUplink(config, { owner, setters, store, cursor, problems, metrics, clock }));
  }
  if (config.heartbeat) {
    const { openHeartbeat } = await import('./feeds/notify/heartbeat.js');
    feeds.push(openHeartbeat(config.heartbeat, () => notifier.isSound(), clock));
  }
  return feeds;
}

/** What fell due while the gateway was down takes effect before anyone can connect. */
async function resume(context: Context, storage: Storage, mesh: Mesh): Promise<Notifier> {
  const [{ config, problems, metrics, clock, atStop }, { store, journal, time, steady }] = [context, storage];
  const { owner, drivers, setters } = mesh;
  // The feeds are opened first, so that they hear what the start changes.
  const notifier = new Notifier({ site: owner.things, store, journal, time, problems, metrics, clock });
  const startNotifier = await notifier.open(config.notify);
  const feeds = await openFeeds(context, storage, mesh, notifier);
  const gateway = gatewayState(owner);
  const properties = Object.assign({}, drivers.properties, ...feeds.map((feed) => feed.properties));
  gateway.declare(properties, context.timezone ?? 'UTC');
  showClock(time, gateway, problems);
  owner.start();
  atStop(async () => {
    gateway.show('status', 'offline');
    owner.stop();
    await store.commit();
  });
  problems.watch((list) => gateway.show('problems', list));
  reportBrokenRules(owner, problems);
  atStop(watchForDamage(store, problems, steady));
  setters.start();
  for (const feed of feeds) atStop(runFeed(feed, { clock, problems, metrics }));
  atStop(maintainStore({ store, journal, problems, metrics, clock, steady: () => time.historyTime() }, config.keep));
  await store.commit();
  mesh.plans.start();
  startNotifier();
  atStop(() => notifier.stop());
  return notifier;
}

function webApp(context: Context, { store, history }: Storage, access: Access, mesh: Mesh, notifier: Notifier) {
  const [{ config, clock, metrics, log }, { accounts, logins, tokens }] = [context, access];
  const [{ things }, { setters, mappings }] = [mesh.owner, mesh];
  const open = [consoleRoutes(), clientRoutes(), signInRoute({ logins, tokens, store })];
  const api = [
    thingRoutes(things, setters),
    historyRoutes(things, history, clock),
    eventRoutes(things, history, clock),
    reportRoutes(things, history, store, clock),
    ruleRoutes(things, setters, history, clock),
    incidentRoutes(things, history, store, clock),
    labelRoutes(things, setters),
    planRoutes(things, mesh.plans, history, store),
    siteRoutes(mesh.siteFile, mesh.arrivals),
    accountRoutes(accounts, store),
    displayRoutes(accounts, store),
    receiverRoutes(notifier, store),
    backupRoutes(new Backups(store), config.id, clock),
    mappingRoutes(things, mappings),
    firmwareRoutes(things, mesh.drivers),
    sketchRoutes(async (request) => (await import('../devices/mote/sketch.js')).writeSketch(request)),
    sessionRoutes({ accounts, tokens, store, clock }),
    handoverRoutes(things, history),
    documentRoutes(),
  ];
  return httpApp({ logins, metrics, log, open, api });
}

/** Opens the ports and the radios. */
async function serve(
  { config, clock, log, atStop }: Context,
  { broker, drivers }: Mesh,
  app: ReturnType<typeof webApp>,
) {
  const { address, close } = await listen(config, broker, app);
  atStop(close);
  await writeAddress(config.data, address);
  drivers.start();
  atStop(() => drivers.stop());
  const withdraw = await announce(config, address.ports, { clock, log });
  if (withdraw) atStop(withdraw);
  return address;
}
