import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../../schemas/clock.js';
import type { Config } from '../../../schemas/config.js';
import type { Metrics } from '../../health/metrics.js';
import type { Problems } from '../../health/problems.js';
import { gatewayState } from '../../owner/gateway-state.js';
import type { Owner } from '../../owner/owner.js';
import type { Setters } from '../../owner/setters.js';
import type { Cursor } from '../../store/commit/journal.js';
import type { Store } from '../../store/store.js';
import { changePublisher, retainedMesh } from '../../views/mesh/messages.js';
import type { Feed } from '../feed.js';
import { Connection } from './connection.js';
import { EventForwarder } from './event-forwarder.js';
import { OnlineStatus } from './online-status.js';
import { remoteBrokerOf } from './remote-broker.js';
import { RetainedSync } from './retained-sync.js';
import { Scheduler } from './scheduler.js';
import { SetRequests } from './set-requests.js';

interface UplinkOptions {
  readonly owner: Owner;
  readonly setters: Setters;
  readonly store: Store;
  readonly cursor: Cursor;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
}

const POLL = 1_000;
/** Two gateways with one id disconnect each other. They take long turns, so that each gets its events through. */
const DUPLICATE_ID_WAIT = 30_000;
const BACKLOG_SHOWN_EVERY = 10_000;
const REFUSAL_SHOWN_FOR = 3_600_000;
/** How long a stop waits for a clean disconnect. It is real time, since it is the process that waits. */
const DISCONNECT_TIMEOUT = 2_000;

/**
 * Copies `mesh/<gateway>/#` to a remote broker, and takes `set/` requests from there. It notes changes from the moment
 * that it is opened, before it is run.
 */
export async function openUplink(
  config: Config,
  { owner, setters, store, cursor, problems, metrics, clock }: UplinkOptions,
): Promise<Feed> {
  const { id: gatewayId, 'uplink-role': role } = config;
  const broker = await remoteBrokerOf(config);
  const status = new OnlineStatus(gatewayId, store.run, problems, clock);
  const canWrite = () => status.isEchoed;
  const state = new RetainedSync(owner.things, retainedMesh(owner.things), store.table('uplink_withdrawn'), canWrite);
  const events = new EventForwarder(gatewayId, cursor, clock, metrics, canWrite);
  const scheduler = new Scheduler(state, events, cursor);
  owner.subscribe(changePublisher(gatewayId, (message) => scheduler.take(message)));
  let current: Connection | undefined;
  let [attempts, backlogShownAt] = [0, -Infinity];
  let cancelPoll = () => {};

  function showBacklog(): void {
    backlogShownAt = clock.monotonic();
    gatewayState(owner).show('backlog', events.backlog);
  }

  function poll(): void {
    if (clock.monotonic() - backlogShownAt >= BACKLOG_SHOWN_EVERY || events.backlog === 0) showBacklog();
    if (current?.isOpen) {
      void scheduler.readJournal();
      status.checkEcho(current);
    }
    cancelPoll = clock.after(POLL, poll);
  }

  function connect(url: URL, stop: AbortSignal, onConnected: () => void): Connection {
    const will = { ...status.nextWill(), qos: 1 } as const;
    // The client id never changes, so that a new connection takes over from a dead one before its will is published.
    const connection = new Connection(broker, url, { clientId: `motegate-${gatewayId}`, will }, clock);
    const requests = new SetRequests(gatewayId, role, connection, setters, scheduler, clock);
    connection.on('open', () => {
      metrics.uplinkConnections.inc();
      onConnected();
      connection.subscribe([status.topic]);
      requests.subscribe();
      status.announce(connection);
      showBacklog();
      scheduler.attach(connection);
    });
    connection.on('message', (message) => {
      if (stop.aborted) return;
      if (message.topic === status.topic) status.receive(connection, message);
      else requests.take(message);
    });
    connection.on('refused', (topic, cause) => {
      const reason = `The uplink's broker refused ${topic} (${cause}).`;
      if (!problems.has('uplink_refused')) problems.raise('uplink_refused', reason, { lasts: REFUSAL_SHOWN_FOR });
    });
    return connection;
  }

  async function disconnect(connection: Connection): Promise<void> {
    scheduler.detach();
    await new Promise((settle) => connection.send({ ...status.offline(), settle }));
    // The cursor must pass the last live events, or the next start would replay them.
    await store.commit();
    await scheduler.readJournal();
    connection.close();
    await connection.ended;
  }

  async function shutDown(): Promise<void> {
    cancelPoll();
    if (current?.isOpen) await Promise.race([disconnect(current), sleep(DISCONNECT_TIMEOUT, 0, { ref: false })]);
    current?.end('the gateway is stopping');
  }

  return {
    name: 'uplink',
    properties: {
      backlog: { type: 'number', min: 0, description: 'Journal rows that the uplink has yet to get through' },
    },
    get backlog() {
      return events.backlog;
    },
    get isUp() {
      return current?.isOpen === true && status.isEchoed;
    },
    async attempt(stop, onConnected) {
      if (attempts === 0) {
        stop.addEventListener('abort', shutDown);
        poll();
      }
      const url = broker.urls[attempts++ % broker.urls.length] as URL;
      current = connect(url, stop, onConnected);
      const cause = await current.ended;
      scheduler.detach();
      events.rewind();
      return {
        reason: `The uplink has no connection to ${url.host} (${cause}). It is tried again by itself, and no event is lost meanwhile.`,
        retryAfter: status.hasDuplicateId ? DUPLICATE_ID_WAIT : 0,
        longestBackOff: 10_000,
        servers: broker.urls.length,
      };
    },
  };
}
