import type { Clock } from '../../../schemas/clock.js';
import { parseJson } from '../../core/set-value.js';
import type { Problems } from '../../health/problems.js';
import type { Connection, IncomingMessage, OutgoingMessage } from './connection.js';

const ECHO_TIMEOUT = 10_000;
const DUPLICATE_SHOWN_FOR = 600_000;

/**
 * The gateway's `status` at the remote broker, which it reads back. That shows whether the broker keeps what it is sent
 * (MQTT 3.1.1 acknowledges even what its access rules drop), and whether another gateway has been using this id.
 */
export class OnlineStatus {
  readonly topic: string;
  /** This connection's `online` has come back from the broker, so the account may write there. */
  isEchoed = false;
  #connections = 0;
  #date = '';
  #announcedAt = 0;
  #announcements = 0;
  #wasEverEchoed = false;
  /** The connection in the retained status from before this run. A broker that restarts may show that status again. */
  #predecessor: string | undefined;

  /** `run` differs for each start, even of a copied SD card. */
  constructor(
    private readonly gatewayId: string,
    private readonly run: string,
    private readonly problems: Problems,
    private readonly clock: Clock,
  ) {
    this.topic = `mesh/${gatewayId}/state/status`;
  }

  get hasDuplicateId(): boolean {
    return this.problems.has('uplink_duplicate_id');
  }

  /** Gives the will of a new connection. When a will is published is unknown, so it has the date of the `online`. */
  nextWill(): OutgoingMessage {
    [this.isEchoed, this.#announcements] = [false, 0];
    this.#connections++;
    this.#date = this.#now();
    return this.#status('offline', this.#date);
  }

  announce(connection: Connection): void {
    this.#announcedAt = this.clock.monotonic();
    this.#announcements++;
    connection.send(this.#status('online', this.#date));
  }

  offline(): OutgoingMessage {
    return this.#status('offline', this.#now());
  }

  /** Reports an `online` that has not come back in time, and sends it again. */
  checkEcho(connection: Connection): void {
    if (this.isEchoed || this.clock.monotonic() - this.#announcedAt < ECHO_TIMEOUT) return;
    const reason = `The uplink's broker does not give back this gateway's status, so events are kept as unsent. Let its account read and write mesh/${this.gatewayId}/#.`;
    this.problems.raise('uplink_access', reason);
    this.announce(connection);
  }

  receive(connection: Connection, { payload, retain }: IncomingMessage): void {
    const { value, connection: id } = (parseJson(String(payload)) ?? {}) as Record<string, unknown>;
    const isForeign = typeof id === 'string' && !id.startsWith(`${this.run}-`);
    if (value === 'online' && id === this.#connectionId) this.#onEcho(connection);
    else if (retain) {
      if (isForeign && !this.#wasEverEchoed) this.#predecessor = id;
      else if (isForeign && id !== this.#predecessor) this.#reportDuplicateId();
    } else if (value !== 'online') {
      // The will of an earlier connection can be published late, over this one's `online`.
      if (this.isEchoed) this.announce(connection);
    } else if (isForeign) this.#reportDuplicateId();
  }

  #onEcho(connection: Connection): void {
    if (!this.isEchoed && this.#announcements > 1) return connection.end('its access rules have changed');
    this.isEchoed = this.#wasEverEchoed = true;
    this.problems.clear('uplink_access');
  }

  #reportDuplicateId(): void {
    const reason = `Another gateway uses the id "${this.gatewayId}" at the uplink's broker, and their topics are mixed. Give each its own --id.`;
    this.problems.raise('uplink_duplicate_id', reason, { lasts: DUPLICATE_SHOWN_FOR });
  }

  get #connectionId(): string {
    return `${this.run}-${this.#connections}`;
  }

  #now(): string {
    return new Date(this.clock.wall()).toISOString();
  }

  #status(value: string, at: string): OutgoingMessage {
    const state = { value, at, since: at, source: this.gatewayId, connection: this.#connectionId };
    return { topic: this.topic, payload: JSON.stringify(state), retain: true };
  }
}
