import type { Clock } from '../../../schemas/clock.js';
import { parseJson } from '../../core/set-value.js';
import type { Problems } from '../../health/problems.js';
import type { Link, Outgoing } from './link.js';

interface Parts {
  readonly gatewayId: string;
  /** Differs for each start, even of a copied SD card. */
  readonly run: string;
  readonly problems: Problems;
  readonly clock: Clock;
}

const ECHO = 10_000;
const TWIN_SHOWN_FOR = 600_000;

/**
 * The gateway's `status` at the centre, which it also reads back. That shows whether the broker keeps what it is sent
 * (MQTT 3.1.1 acknowledges even what its access rules drop), and whether another gateway has been using this id.
 */
export class Presence {
  readonly topic: string;
  /** This connection's `online` has come back. */
  isHeard = false;
  #connections = 0;
  #date = '';
  #askedAt = 0;
  #asks = 0;
  #wasEverHeard = false;
  /** The connection that the centre knew before this run. A broker that restarts may show it again. */
  #predecessor: string | undefined;

  constructor(private readonly parts: Parts) {
    this.topic = `mesh/${parts.gatewayId}/state/status`;
  }

  get hasTwin(): boolean {
    return this.parts.problems.has('uplink_duplicate_id');
  }

  /** Begins a connection, and gives its will. Nobody can date that, so it has the date of the `online` that it ends. */
  begin(): Outgoing {
    [this.isHeard, this.#asks] = [false, 0];
    this.#connections++;
    this.#date = this.#now();
    return this.#status('offline', this.#date);
  }

  announce(link: Link): void {
    this.#askedAt = this.parts.clock.monotonic();
    this.#asks++;
    link.send(this.#status('online', this.#date));
  }

  farewell(): Outgoing {
    return this.#status('offline', this.#now());
  }

  /** Call it now and then. */
  check(link: Link): void {
    const { clock, problems, gatewayId } = this.parts;
    if (this.isHeard || clock.monotonic() - this.#askedAt < ECHO) return;
    problems.raise(
      'uplink_access',
      `The uplink's broker does not give back this gateway's status, so events are kept as unsent. Let its account read and write mesh/${gatewayId}/#.`,
    );
    this.announce(link);
  }

  hear(link: Link, payload: string, retained: boolean): void {
    const { value, connection } = (parseJson(payload) ?? {}) as { value?: unknown; connection?: unknown };
    const isForeign = typeof connection === 'string' && !connection.startsWith(`${this.parts.run}-`);
    if (value === 'online' && connection === this.#connection) this.#heard(link);
    else if (retained) {
      if (isForeign && !this.#wasEverHeard) this.#predecessor = connection;
      else if (isForeign && connection !== this.#predecessor) this.#reportTwin();
    } else if (value !== 'online') {
      // The will of an earlier connection can come late.
      if (this.isHeard) this.announce(link);
    } else if (isForeign) this.#reportTwin();
  }

  #heard(link: Link): void {
    if (!this.isHeard && this.#asks > 1) return link.end('its access rules have changed');
    this.isHeard = this.#wasEverHeard = true;
    this.parts.problems.clear('uplink_access');
  }

  #reportTwin(): void {
    const reason = `Another gateway uses the id "${this.parts.gatewayId}" at the uplink's broker, and their topics are mixed. Give each its own --id.`;
    this.parts.problems.raise('uplink_duplicate_id', reason, { lasts: TWIN_SHOWN_FOR });
  }

  get #connection(): string {
    return `${this.parts.run}-${this.#connections}`;
  }

  #now(): string {
    return new Date(this.parts.clock.wall()).toISOString();
  }

  #status(value: string, at: string): Outgoing {
    const state = { value, at, since: at, source: this.parts.gatewayId, connection: this.#connection };
    return { topic: this.topic, payload: JSON.stringify(state), retain: true };
  }
}
