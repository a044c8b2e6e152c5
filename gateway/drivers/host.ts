import type { BrokenMessage, Host, Memory, NodeView, Sender } from '../../devices/driver.js';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Binding, Report } from '../../schemas/report.js';
import type { Identity } from '../../schemas/roles.js';
import { isPublishable, type Message } from '../broker/message.js';
import { propertyOf } from '../core/catalog.js';
import { valueIn } from '../core/thing.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import type { Admission, Owner } from '../owner/owner.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../system/log.js';
import { memoryOn } from './memory.js';

interface Parts {
  readonly owner: Owner;
  readonly store: Store;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
  readonly log: Logger;
  publish(message: Message): void;
  mayPublish(who: Identity, topic: string): boolean;
}

const HOUR = 3_600_000;
/** A numbered report that is no older than this is its device's first attempt. */
const FIRST_ATTEMPT = 500;

/** The gateway as drivers see it. */
export class DriverHost implements Host {
  readonly problems: Problems;
  readonly clock: Clock;
  readonly log: Logger;
  readonly gateway: Host['gateway'];
  readonly #memories = new Map<string, Memory>();
  /** How many nodes each MQTT client has made since the start. */
  readonly #made = new Map<string, number>();

  constructor(private readonly parts: Parts) {
    const { owner } = parts;
    ({ problems: this.problems, clock: this.clock, log: this.log } = parts);
    this.gateway = {
      value: (property) => valueIn(owner.things.gateway, property),
      show: (property, value) => owner.show(property, value),
      announce: (event, fields) => owner.announce(event, fields),
      pairingLeft: () => owner.pairingLeft(),
    };
  }

  report(given: Report, sender: Sender | undefined): boolean {
    let report = sender?.stale ? { ...given, age: null } : given;
    if (report.number && this.parts.store.isFull) {
      // Its rows would be dropped. If its number were remembered, a later resend would be acknowledged as stored.
      if ((report.age ?? Infinity) > FIRST_ATTEMPT) return false;
      report = { ...report, number: undefined };
    }
    const admission = this.#offer(report, sender);
    if (admission !== 'accepted') this.#turnedAway(admission, report.device);
    return admission === 'accepted';
  }

  refuse({ from, raw, reason, device }: BrokenMessage, sender: Sender | undefined): void {
    this.parts.metrics.brokenMessages.inc({ family: device?.family ?? 'unknown' });
    const rejection = { code: 'bad_value', reason } as const;
    const readings = [{ property: 'message', value: null, raw, rejection }];
    if (device && this.report({ device, admit: 'never', readings }, sender)) return;
    const subject = from.slice(0, LIMITS.textLength);
    this.problems.raise('broken_message', `A message from ${subject} could not be used. ${reason}`, {
      subject,
      lasts: HOUR,
    });
  }

  whenStored(call: () => void): void {
    this.parts.store.whenStored((stored) => stored && call());
  }

  node(device: Binding): NodeView | undefined {
    const node = this.parts.owner.things.boundTo(device);
    return (
      node && { id: node.id, device, value: (name) => valueIn(node, name), property: (name) => propertyOf(node, name) }
    );
  }

  publish(topic: string, payload: string | Buffer, { retain = false } = {}): void {
    this.parts.publish({ topic, payload, qos: 0, retain });
  }

  mayPublish(account: string, topic: string): boolean {
    return isPublishable(topic) && this.parts.mayPublish({ name: account, role: 'device' }, topic);
  }

  memory(name: string): Memory {
    const memory = this.#memories.get(name) ?? memoryOn(this.parts.store.table(`driver:${name}`));
    this.#memories.set(name, memory);
    return memory;
  }

  /** A sketch that invents an id for each message must leave room for other devices. */
  #offer(report: Report, sender: Sender | undefined): Admission {
    const { owner } = this.parts;
    const { client, account } = sender ?? {};
    if (client === undefined) return owner.report(report);
    const [made, before] = [this.#made.get(client) ?? 0, owner.things.nodes.size];
    if (made >= LIMITS.newNodesPerClient && !owner.things.boundTo(report.device)) {
      const reason = `The client ${client} has made ${made} nodes, and may make no more. Does it invent a new id for each message?`;
      this.problems.raise('too_many_ids', reason, { subject: client, lasts: HOUR });
      return 'unknown';
    }
    const admission = owner.report(report, account);
    if (owner.things.nodes.size > before) this.#made.set(client, made + 1);
    return admission;
  }

  #turnedAway(why: Exclude<Admission, 'accepted'>, { family, address }: Binding): void {
    const subject = `${family} device "${address.slice(0, LIMITS.textLength)}"`;
    const raise = (code: string, reason: string) => this.problems.raise(code, reason, { subject, lasts: HOUR / 6 });
    if (why === 'closed') raise('not_admitted', `The ${subject} is not a node. Open pairing to let it in.`);
    if (why === 'foreign') raise('wrong_account', `The ${subject} reported with an account other than its node's.`);
    if (why === 'full')
      this.problems.raise('nodes_full', `New devices are ignored: there may be up to ${LIMITS.nodes} nodes.`, {
        lasts: HOUR,
      });
  }
}
