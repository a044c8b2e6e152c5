import type {
  ArrangedNode,
  BrokenMessage,
  Host,
  Memory,
  NodeView,
  Sender,
  UnreadMessage,
} from '../../devices/driver.js';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Binding, Report } from '../../schemas/report.js';
import type { Permissions } from '../access/permissions.js';
import type { Broker } from '../broker/broker.js';
import { isPublishable } from '../broker/message.js';
import { remaining } from '../core/countdown.js';
import { plannedAs } from '../core/gateway/planned.js';
import { admit, type Refusal } from '../core/node/admission.js';
import { boundTo, isLight, nodesOf } from '../core/node/state.js';
import type { NodeInput } from '../core/node/step.js';
import { propertyOf, valueIn, zoneOf } from '../core/thing.js';
import { zonesOutward } from '../core/zone/nesting.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import { gatewayState } from '../owner/gateway-state.js';
import type { Owner } from '../owner/owner.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../system/log.js';
import { clearDroppedReport, raiseDroppedReport } from './dropped-report.js';
import { memoryOn } from './memory.js';

interface Parts {
  readonly owner: Owner;
  readonly store: Store;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
  readonly log: Logger;
  readonly permissions: Permissions;
  readonly broker: Pick<Broker, 'publishAndKeep'>;
  /** Lists what drivers have left unread. */
  readonly unread: { note(message: UnreadMessage, account: string | undefined): void };
  /** Gives a planned node its settings. */
  readonly arrivals: { applyPlanned(id: string): void };
  /** Is told when a driver's memory has changed. */
  onRemember(): void;
  steady(): number;
}

const HOUR = 3_600_000;
/** A numbered report that is no older than this is its device's first attempt. */
const FIRST_ATTEMPT = 500;

const describeDevice = ({ family, address }: Binding) => `${family} device "${address.slice(0, LIMITS.textLength)}"`;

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
    const { owner, steady } = parts;
    ({ problems: this.problems, clock: this.clock, log: this.log } = parts);
    this.gateway = {
      value: (property) => valueIn(owner.things.gateway, property),
      ...gatewayState(owner),
      pairingLeft: () => remaining(owner.things.gateway, 'pairing', steady()),
    };
  }

  report(given: Report, sender: Sender | undefined): boolean {
    let report = sender?.stale ? { ...given, age: null } : given;
    if (report.number && this.parts.store.isFull) {
      // The report's rows would be dropped. If its number were remembered, a later resend would be acknowledged as stored.
      if ((report.age ?? Infinity) > FIRST_ATTEMPT) return false;
      report = { ...report, number: undefined };
    }
    const { owner, steady } = this.parts;
    const admitted = admit(owner.things, report, sender?.account, steady());
    if (admitted === 'foreign' && sender)
      raiseDroppedReport(this.problems, sender.topic, { name: sender.account, role: 'device' }, report.device);
    if (typeof admitted === 'string') return this.#turnAway(admitted, report.device);
    if (admitted.isNew && sender && !this.#countNewNode(sender.client)) return false;
    if (admitted.isNew) this.#clearRefusals(report.device, sender);
    if (sender && this.problems.count > 0) clearDroppedReport(this.problems, report.device, sender.account);
    const input: NodeInput = { type: 'report', report, account: sender?.account, walking: admitted.walking };
    if (admitted.isNew && plannedAs(owner.things, admitted.id)) {
      // A planned node has its settings before its first reading, which may be a detection that it is not armed for.
      const { device, description, inheritance, presence } = report;
      owner.submit(
        { kind: 'node', id: admitted.id },
        { ...input, report: { device, description, inheritance, presence } },
        { type: 'device' },
      );
      this.parts.arrivals.applyPlanned(admitted.id);
    }
    owner.submit({ kind: 'node', id: admitted.id }, input, { type: 'device' });
    return true;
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

  unread(message: UnreadMessage, sender: Sender | undefined): void {
    this.parts.unread.note(message, sender?.account);
  }

  whenStored(call: () => void): void {
    const { owner, store } = this.parts;
    owner.whenRecorded(() => store.whenStored((stored) => stored && call()));
  }

  node(device: Binding): NodeView | undefined {
    const node = boundTo(this.parts.owner.things, device);
    return (
      node && { id: node.id, device, value: (name) => valueIn(node, name), property: (name) => propertyOf(node, name) }
    );
  }

  nodes(family: string): ArrangedNode[] {
    const { things } = this.parts.owner;
    return [...nodesOf(things).values()].flatMap((node) => {
      const { device, properties, settings } = node.profile;
      if (device.family !== family) return [];
      const options = Object.entries(settings).flatMap(([name, { value }]) => {
        const option = properties[name]?.option;
        return option && value !== null ? [[option, value]] : [];
      });
      const switchedBy = isLight(node) ? zonesOutward(things, zoneOf(node)) : [];
      return { id: node.id, device, switchedBy, options: Object.fromEntries(options) };
    });
  }

  publish(topic: string, payload: string | Buffer, { retain = false } = {}): void {
    this.parts.broker.publishAndKeep({ topic, payload, qos: 0, retain });
  }

  mayPublish(account: string, topic: string): boolean {
    return isPublishable(topic) && this.parts.permissions.mayPublish({ name: account, role: 'device' }, topic);
  }

  memory(name: string): Memory {
    const memory =
      this.#memories.get(name) ?? memoryOn(this.parts.store.table(`driver:${name}`), this.parts.onRemember);
    this.#memories.set(name, memory);
    return memory;
  }

  /** Says whether a client may make another node. A sketch that invents ids must leave room for other devices. */
  #countNewNode(client: string): boolean {
    const made = this.#made.get(client) ?? 0;
    if (made < LIMITS.newNodesPerClient) {
      this.#made.set(client, made + 1);
      return true;
    }
    const reason = `The client ${client} has made ${made} nodes, and may make no more. Does it invent a new id for each message?`;
    this.problems.raise('too_many_ids', reason, { subject: client, lasts: HOUR });
    return false;
  }

  /** What was said of a device that was not a node no longer holds once it is one. */
  #clearRefusals(device: Binding, sender: Sender | undefined): void {
    this.problems.clear('not_admitted', describeDevice(device));
    this.problems.clear('nodes_full');
    this.problems.clear('broken_message', (sender?.topic ?? device.source).slice(0, LIMITS.textLength));
  }

  #turnAway(why: Refusal, device: Binding): false {
    const subject = describeDevice(device);
    const raise = (code: string, reason: string) => this.problems.raise(code, reason, { subject, lasts: HOUR / 6 });
    if (why === 'closed') raise('not_admitted', `The ${subject} is not a node. Open pairing to let it in.`);
    if (why === 'full')
      this.problems.raise('nodes_full', `New devices are ignored: there may be up to ${LIMITS.nodes} nodes.`, {
        lasts: HOUR,
      });
    return false;
  }
}
