// The controller's side of the conversation with MySensors nodes, whichever gateway carries it.
import type { Value } from '../../schemas/properties.js';
import type { Binding, Command, PartialReport } from '../../schemas/report.js';
import type { Host, Sender } from '../driver.js';
import { Children } from './children.js';
import { COMMAND, GATEWAY, INTERNAL, internal, type Message, NODE_CHILD, UNASSIGNED } from './message.js';
import { keyOf, type NodeTable } from './node-table.js';
import { dependsOnKind, KIND, readAs } from './variables.js';

/** What is known of a node only until the gateway restarts. */
interface Session {
  listensUntil?: number;
  askedToPresentAt?: number;
  /** The node has sent a value that cannot be understood until it presents its children again. */
  mustPresent?: boolean;
  /** By child and variable, the command whose echo is awaited. */
  sent?: Map<string, { readonly id: string; readonly payload: string }>;
}

/** How long a node listens after it has asked for something, and by default before it sleeps. */
const LISTEN_TIME = 500;
/** A presentation this soon after it was asked for is no reboot. */
const PRESENT_TIME = 10_000;
const ASK_AGAIN = 600_000;

/** What a gateway says of itself at each start, and when it is probed. */
const GATEWAY_NOTICES: readonly number[] = [INTERNAL.version, INTERNAL.gatewayReady];

export const bindingOf = (source: string, node: number | string) => ({
  family: 'mysensors',
  source,
  address: String(node),
});
const idOf = (node: number | string) => `mysensors-${node}`;
const payloadOf = (value: Value) => String(typeof value === 'boolean' ? Number(value) : value);

export class Controller {
  readonly #children: Children;
  readonly #sessions = new Map<string, Session>();

  constructor(
    private readonly host: Host,
    private readonly nodes: NodeTable,
    private readonly transmit: (source: string, message: Message) => boolean,
  ) {
    this.#children = new Children(nodes, host);
  }

  /** Says whether the message was read. One that was not is still a sign of life. */
  receive(source: string, message: Message, sender: Sender | undefined, isRetained = false): boolean {
    const { node, child, command, type } = message;
    if (node === UNASSIGNED) {
      const asksForId = command === COMMAND.internal && type === INTERNAL.idRequest && !message.echo;
      if (asksForId) this.#giveId(source, child);
      return asksForId;
    }
    const device = bindingOf(source, node);
    const read = message.echo ? this.#echo(device, message) : this.#read(device, message);
    const report = isRetained && read?.presses ? undefined : read;
    // The gateway is a node only if it has sensors of its own.
    const isGateway = node === GATEWAY && child === NODE_CHILD;
    const admit = message.echo || isGateway || !report ? 'never' : undefined;
    this.host.report({ device, id: idOf(node), admit, ...report }, sender);
    return report !== undefined || (isGateway && GATEWAY_NOTICES.includes(type));
  }

  send(device: Binding, { id, property, value }: Command): boolean {
    const { targets, sleeps } = this.nodes.get(device) ?? {};
    const [child, type] = targets?.[property] ?? [];
    const session = this.#sessionOf(device);
    const isAsleep = sleeps && this.host.clock.monotonic() >= (session.listensUntil ?? -Infinity);
    if (child === undefined || type === undefined || isAsleep) return false;
    const [node, payload] = [Number(device.address), payloadOf(value)];
    session.sent = (session.sent ?? new Map()).set(`${child}/${type}`, { id, payload });
    return this.transmit(device.source, { node, child, command: COMMAND.set, echo: true, type, payload });
  }

  forget(device: Binding): void {
    this.#sessions.delete(keyOf(device));
    this.nodes.forget(device);
  }

  #sessionOf(device: Binding): Session {
    // Sessions are kept only for nodes in the node table, so the limit of that table bounds them too.
    const key = keyOf(device);
    const session = this.#sessions.get(key) ?? {};
    if (this.nodes.get(device)) this.#sessions.set(key, session);
    return session;
  }

  /** An echo confirms that a command has reached the node. It is not a reading. */
  #echo(device: Binding, { child, command, type, payload }: Message): PartialReport {
    const sent = command === COMMAND.set ? this.#sessionOf(device).sent?.get(`${child}/${type}`) : undefined;
    return sent?.payload === payload ? { answer: { command: sent.id } } : {};
  }

  /** Gives undefined for a message that is not read. */
  #read(device: Binding, message: Message): PartialReport | undefined {
    const { child, command, type } = message;
    if (command === COMMAND.internal) return this.#internal(device, message);
    if (command === COMMAND.stream) return undefined;
    const { kinds } = this.nodes.markHeard(device);
    if (command === COMMAND.request) return this.#request(device, message);
    if (command === COMMAND.present)
      return child === NODE_CHILD ? this.#boot(device, message) : this.#children.present(device, message);
    if (kinds?.[child] === undefined && dependsOnKind(type)) {
      this.#sessionOf(device).mustPresent = true;
      this.#askToPresent(device);
    }
    return this.#children.set(device, message);
  }

  #boot(device: Binding, { type }: Message): PartialReport {
    const session = this.#sessionOf(device);
    const description = { vendor: 'MySensors', repeater: type === KIND.repeater || undefined };
    session.mustPresent = false;
    if (this.host.clock.monotonic() - (session.askedToPresentAt ?? -Infinity) < PRESENT_TIME) return { description };
    // A rebooted node may run a new sketch that never sleeps. One that does sleep says so again.
    this.nodes.update(device, { sleeps: false });
    return { description, uptime: 0 };
  }

  #askToPresent(device: Binding): void {
    const [session, now] = [this.#sessionOf(device), this.host.clock.monotonic()];
    const isAsleep = this.nodes.get(device)?.sleeps && now >= (session.listensUntil ?? -Infinity);
    if (!session.mustPresent || isAsleep || now - (session.askedToPresentAt ?? -Infinity) < ASK_AGAIN) return;
    session.askedToPresentAt = now;
    this.transmit(device.source, internal(Number(device.address), INTERNAL.presentAgain));
  }

  /** A node asks for a variable's value, such as its meter's count after a reboot. */
  #request(device: Binding, message: Message): PartialReport {
    const [name, property] = this.#children.target(device, message.child, message.type) ?? [];
    if (!name || !property) return {};
    this.#sessionOf(device).listensUntil = this.host.clock.monotonic() + LISTEN_TIME;
    const node = this.host.node(device);
    const value = node?.value(name) ?? null;
    if (value !== null) this.transmit(device.source, { ...message, command: COMMAND.set, payload: payloadOf(value) });
    return node?.property(name) ? {} : { description: { properties: { [name]: property } } };
  }

  #internal(device: Binding, message: Message): PartialReport | undefined {
    const { type, payload } = message;
    const report = this.#readInternal(device, message);
    if (!report) return undefined;
    const { sleeps } = this.nodes.markHeard(device);
    if (!sleeps && (type === INTERNAL.beforeSleep || type === INTERNAL.afterSleep))
      this.nodes.update(device, { sleeps: true });
    if (type === INTERNAL.beforeSleep) {
      this.#sessionOf(device).listensUntil = this.host.clock.monotonic() + (Number(payload) || LISTEN_TIME);
      this.#askToPresent(device);
    }
    return report;
  }

  #readInternal({ source }: Binding, { node, type, payload }: Message): PartialReport | undefined {
    switch (type) {
      case INTERNAL.battery:
        return { readings: [readAs(['battery', 'number'], payload)] };
      case INTERNAL.time:
        if (this.host.gateway.value('clock') === 'ok') this.transmit(source, internal(node, type, this.#localTime()));
        return {};
      case INTERNAL.config:
        this.transmit(source, internal(node, type, 'M'));
        return this.#parent(source, payload);
      case INTERNAL.discoverResponse:
        return this.#parent(source, payload);
      case INTERNAL.sketchName:
        return { description: { model: payload || undefined } };
      case INTERNAL.sketchVersion:
        return { description: { firmware: payload || undefined } };
      case INTERNAL.heartbeat:
      case INTERNAL.beforeSleep:
      case INTERNAL.afterSleep:
        return {};
      default:
        return undefined;
    }
  }

  #parent(source: string, payload: string): PartialReport {
    if (!/^\d{1,3}$/.test(payload)) return {};
    const repeater = this.host.node(bindingOf(source, payload))?.id ?? idOf(payload);
    return { link: { parent: Number(payload) === GATEWAY ? 'gateway' : repeater } };
  }

  /** A node knows no time zones, so it is given what a wall clock here would show. */
  #localTime(): number {
    const now = this.host.clock.wall();
    return Math.floor(now / 1000) - new Date(now).getTimezoneOffset() * 60;
  }

  /**
   * A node keeps its id for good, so the id is stored before it is sent. `token` tells apart two nodes that ask at
   * once.
   */
  #giveId(source: string, token: number): void {
    const { gateway, problems } = this.host;
    const isOpen = gateway.value('admit') === 'always' || gateway.pairingLeft() > 0;
    const id = isOpen ? this.nodes.giveId(source) : undefined;
    const raise = (code: string, why: string) =>
      problems.raise(code, `A MySensors node on ${source} asks for an id. ${why}`, { subject: source, lasts: 600_000 });
    if (!isOpen) raise('not_admitted', 'Open pairing to let it in.');
    else if (id === undefined)
      raise('mysensors_full', 'All 254 are taken; that of a removed node is free after an hour.');
    else this.host.whenStored(() => this.transmit(source, internal(UNASSIGNED, INTERNAL.idResponse, id, token)));
  }
}
