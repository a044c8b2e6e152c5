import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { demoSite } from '../../devices/simulated/demo-site.js';
import type { Site } from '../../devices/simulated/stand-in.js';
import type { Config } from '../../schemas/config.js';
import type { Value } from '../../schemas/properties.js';
import type { Ref } from '../../schemas/topics.js';
import { type RunningGateway, startGateway } from '../compose.js';
import { loadConfig } from '../config/load.js';
import { textIn } from '../core/thing.js';
import { ownUrl } from '../system/addresses.js';
import { systemClock } from '../system/clock.js';
import { createLog } from '../system/log.js';
import { machineTimezone } from '../system/timezone.js';
import { readCredentials } from './credentials.js';
import { makeUpPast } from './demo-past.js';
import { offerConsole, sayReady } from './run.js';
import { stopSignal } from './stop-signal.js';

/** By this many milliseconds after its start, each stand-in has sent the readings that its past is made up around. */
const FIRST_READINGS = 2_000;

export async function demo(flags: Readonly<Record<string, unknown>>): Promise<void> {
  const stopping = stopSignal();
  const data = await mkdtemp(join(tmpdir(), 'motegate-demo-'));
  const standIns = await demoSite();
  let gateway: RunningGateway | undefined;
  try {
    const serial = standIns.flatMap((standIn) => standIn.serial ?? []);
    const wiring = Object.assign(
      { serial: serial.length > 0 ? serial : undefined },
      ...standIns.map(({ flags }) => flags),
    );
    // No variables: they would point the demo at a real site's radio or database.
    const config = await loadConfig({ bind: '127.0.0.1', ...flags, ...wiring, data }, {});
    const log = await createLog(config['log-level']);
    gateway = await startGateway(config, { clock: systemClock(), log, timezone: await machineTimezone() });
    sayReady(config, gateway, log);
    await offerConsole(config, gateway, log, 'admin');
    gateway.owner.subscribe((change) => {
      if (change.type !== 'event' || change.name === 'configured') return;
      if (change.thing.profile.device || change.thing.kind === 'rule')
        log.info(`${textIn(change.thing, 'name')}: ${change.name}`);
    });
    const installed = new Set<string>();
    const site = await siteOf(config, gateway, installed);
    const started = Promise.all(standIns.map((standIn) => standIn.start(site))).then(() => sleep(FIRST_READINGS, true));
    if ((await Promise.race([started, stopping])) === true) {
      await makeUpPast(gateway, installed);
      log.info('Four weeks of made-up history are ready, for the charts and the reports.');
    }
    await stopping;
  } finally {
    await gateway?.stop();
    await Promise.all(standIns.map((standIn) => standIn.stop()));
    await rm(data, { recursive: true, force: true });
  }
  process.exit(0);
}

async function siteOf(
  config: Config,
  { address, owner, setters, plans }: RunningGateway,
  installed: Set<string>,
): Promise<Site> {
  const { device: password = '' } = await readCredentials(config.data);
  const by = { name: 'installer', role: 'installer' } as const;
  const set = (thing: Ref, property: string, value: Value) =>
    new Promise<void>((resolve) => setters.set({ thing, property, value, by }, () => resolve()));
  const until = (isSo: () => unknown) =>
    new Promise<void>((resolve) => {
      let isDone = false;
      const look = () => {
        isDone ||= Boolean(isSo());
        if (isDone) resolve();
      };
      owner.subscribe(look);
      look();
    });
  async function configure(thing: Ref, settings: Readonly<Record<string, Value>>): Promise<void> {
    await until(() => owner.things.get(thing));
    await Promise.all(Object.entries(settings).map(([property, value]) => set(thing, property, value)));
  }
  return {
    mqtt: { url: ownUrl(address, 'mqtt'), username: 'device', password },
    setGateway: (property, value) => set({ kind: 'gateway', id: config.id }, property, value),
    async addPlan(id, png) {
      await until(() => owner.things.get({ kind: 'zone', id }));
      await plans.put(id, 'image/png', png, { type: 'account', name: by.name });
    },
    async addRule(id, name, value) {
      const thing = { kind: 'rule', id };
      await until(() => !('code' in setters.check({ thing, property: 'definition', value, by })));
      await Promise.all([set(thing, 'definition', value), set(thing, 'name', name)]);
    },
    arrange: (id, settings) => configure({ kind: 'zone', id }, settings),
    async install(id, settings) {
      await configure({ kind: 'node', id }, settings);
      installed.add(id);
    },
  };
}
