import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../../schemas/config.js';
import type { Properties } from '../../../schemas/properties.js';
import type { RankedRole } from '../../../schemas/roles.js';
import type { Problems } from '../../health/problems.js';
import { backOff, pause } from '../pause.js';
import { type Centre, readTlsFiles } from './dial.js';
import { Inbox } from './inbox.js';
import { Link } from './link.js';
import { Outbox, type OutboxParts } from './outbox.js';
import { Presence } from './presence.js';

type Parts = OutboxParts & { readonly problems: Problems };

const TICK = 1_000;
const LONGEST_BACK_OFF = 10_000;
/** Two gateways with one id throw each other off. They take long turns, so that each gets its events through. */
const TWIN_BACK_OFF = 30_000;
/** A connection that lasted this long was no failure. */
const STEADY = 10_000;
const BACKLOG_SHOWN_EVERY = 10_000;
const REFUSAL_SHOWN_FOR = 3_600_000;
const FAREWELL = 2_000;

/** Mirrors `mesh/<gateway>/#` to the centre, and takes `set/` from there. It notes changes as soon as it is made. */
export class Uplink {
  /** What it adds to the gateway's own. */
  readonly properties: Properties = {
    backlog: { type: 'number', min: 0, description: 'Journal rows that the uplink has yet to get through' },
  };
  readonly #presence: Presence;
  readonly #outbox: Outbox;
  readonly #stop = new AbortController();
  /** Of this outage, each of which is reported once. */
  readonly #causes = new Set<string>();
  #running: Promise<unknown> | undefined;
  #link: Link | undefined;
  #backlogShownAt = -Infinity;

  static async open(config: Config, parts: Parts): Promise<Uplink> {
    const files = { ca: config['uplink-ca'], cert: config['uplink-cert'], key: config['uplink-key'] };
    const centre: Centre = {
      urls: (config.uplink ?? []).map((url) => new URL(url)),
      username: config.id,
      password: config['uplink-password'],
      protocolVersion: config['uplink-mqtt'] === '5' ? 5 : 4,
      tls: await readTlsFiles(files, 'uplink-'),
    };
    return new Uplink(centre, config['uplink-role'], parts);
  }

  private constructor(
    private readonly centre: Centre,
    private readonly role: RankedRole,
    private readonly parts: Parts,
  ) {
    const { metrics, store } = parts;
    this.#presence = new Presence({ ...parts, run: store.run });
    this.#outbox = new Outbox(parts, () => this.#presence.isHeard);
    metrics.onScrape(() => {
      metrics.feedBacklog.set({ feed: 'uplink' }, this.#outbox.events.backlog);
      metrics.feedUp.set({ feed: 'uplink' }, this.#link?.isOpen && this.#presence.isHeard ? 1 : 0);
    });
  }

  start(): void {
    this.#running = Promise.all([this.#stayConnected(), this.#keepUp()]);
  }

  /** What is unsent stays in the journal for the next start. */
  async stop(): Promise<void> {
    this.#stop.abort();
    const link = this.#link;
    // In real time, since it is the process that waits.
    if (link?.isOpen) await Promise.race([this.#sayGoodbye(link), sleep(FAREWELL, undefined, { ref: false })]);
    link?.end('the gateway is stopping');
    await this.#running;
  }

  async #sayGoodbye(link: Link): Promise<void> {
    this.#outbox.detach();
    await new Promise((settle) => link.send({ ...this.#presence.farewell(), settle }));
    // The cursor passes the last live events, or the next start would replay them.
    await this.parts.store.commit();
    await this.#outbox.readOn();
    link.close();
    await link.ended;
  }

  async #stayConnected(): Promise<void> {
    const { clock } = this.parts;
    const { urls } = this.centre;
    const { signal } = this.#stop;
    for (let [attempt, failures] = [0, 0]; !signal.aborted; attempt++) {
      const [url, began] = [urls[attempt % urls.length] as URL, clock.monotonic()];
      const cause = await this.#connect(url).ended;
      this.#outbox.detach();
      this.#outbox.events.rewind();
      if (signal.aborted) return;

      failures = this.#presence.isHeard && clock.monotonic() - began >= STEADY ? 1 : failures + 1;
      this.#reportOutage(`${url.host} (${cause})`);
      // Every node of a cluster is tried before the wait grows.
      const wait = backOff(Math.ceil(failures / urls.length), LONGEST_BACK_OFF);
      await pause(clock, wait + (this.#presence.hasTwin ? TWIN_BACK_OFF : 0), signal);
    }
  }

  #connect(url: URL): Link {
    const { gatewayId, clock, problems, metrics } = this.parts;
    const presence = this.#presence;
    const will = { ...presence.begin(), qos: 1 } as const;
    // One client id for good, so that a new connection ends a dead one before its will is due.
    const link = new Link(this.centre, url, { clientId: `motegate-${gatewayId}`, will }, clock);
    const { protocolVersion } = this.centre;
    const inbox = new Inbox(link, { ...this.parts, role: this.role, protocolVersion, outbox: this.#outbox });
    link.on('open', () => {
      metrics.uplinkConnections.inc();
      problems.clear('uplink');
      this.#causes.clear();
      link.subscribe([presence.topic]);
      inbox.subscribe();
      presence.announce(link);
      this.#showBacklog();
      this.#outbox.attach(link);
    });
    link.on('message', (message) => {
      if (this.#stop.signal.aborted) return;
      if (message.topic === presence.topic) presence.hear(link, message.payload.toString(), message.retain);
      else inbox.take(message);
    });
    link.on('refused', (topic, cause) => {
      if (problems.has('uplink_refused')) return;
      problems.raise('uplink_refused', `The uplink's broker refused ${topic} (${cause}).`, {
        lasts: REFUSAL_SHOWN_FOR,
      });
    });
    this.#link = link;
    return link;
  }

  #reportOutage(cause: string): void {
    if (this.#causes.has(cause) || this.#causes.size >= 4 * this.centre.urls.length) return;
    this.#causes.add(cause);
    this.parts.problems.raise(
      'uplink',
      `The uplink has no connection to ${cause}. It is tried again by itself, and no event is lost meanwhile.`,
    );
  }

  async #keepUp(): Promise<void> {
    const { clock } = this.parts;
    const { signal } = this.#stop;
    while (!signal.aborted) {
      const isDue = clock.monotonic() - this.#backlogShownAt >= BACKLOG_SHOWN_EVERY;
      if (isDue || this.#outbox.events.backlog === 0) this.#showBacklog();
      if (this.#link?.isOpen) {
        void this.#outbox.readOn();
        this.#presence.check(this.#link);
      }
      await pause(clock, TICK, signal);
    }
  }

  #showBacklog(): void {
    this.#backlogShownAt = this.parts.clock.monotonic();
    this.parts.owner.show('backlog', this.#outbox.events.backlog);
  }
}
