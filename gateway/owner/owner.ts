import { EventEmitter } from 'node:events';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { EventFields, MeshEvent, Result, State } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Binding, Command, Report } from '../../schemas/report.js';
import type { Kind, Ref } from '../../schemas/topics.js';
import { propertyOf } from '../core/catalog.js';
import { remaining } from '../core/countdown.js';
import type { Effect, Step } from '../core/draft.js';
import { type GatewayInput, stepGateway } from '../core/gateway/step.js';
import { settingsToResend, succeed } from '../core/node/replace.js';
import { type NodeInput, newNode, stepNode } from '../core/node/step.js';
import { type Correction, redate } from '../core/redate.js';
import { heldBy, type Node, type Now, type Thing, valueIn, type Zone, zoneOf } from '../core/thing.js';
import { newZone, stepZone, type ZoneInput } from '../core/zone/step.js';
import type { Timekeeper } from '../health/timekeeper.js';
import type { Journal } from '../store/commit/journal.js';
import { heldValuesOf, stateOf } from './payloads.js';
import type { Things } from './things.js';
import { Wakeups } from './wakeups.js';

/** What the owner tells views and drivers. A listener must not call back into the owner before it returns. */
export interface OwnerEvents {
  info: [thing: Thing];
  state: [thing: Thing, property: string, state: State];
  event: [thing: Thing, name: string, event: MeshEvent];
  /** A device's reading has gone into history. */
  reading: [];
  /** How a command for a device stands. */
  progress: [thing: Ref, command: string, result: Result];
  /** These properties have no value any more. */
  withdrawn: [thing: Thing, properties: string[]];
  gone: [thing: Thing];
  /** The node of this device was removed or replaced. */
  unbound: [device: Binding];
  /** A command for a driver to deliver. Call `sent` if it went out. */
  command: [device: Binding, command: Command, sent: () => void];
}

export type Admission = 'accepted' | 'unknown' | 'closed' | 'full' | 'foreign';

/** Everyone may read things. Only the owner is handed the means to change them. */
export type ThingsView = Readonly<Pick<Things, 'get' | 'boundTo' | 'members' | 'gateway'>> & {
  readonly nodes: ReadonlyMap<string, Node>;
  readonly zones: ReadonlyMap<string, Zone>;
};

const ZONE_INPUTS: ReadonlySet<string> = new Set(['motion', 'temperature', 'status', 'zone']);

/** The one module that changes things. It is synchronous, so there are no races. */
export class Owner extends EventEmitter<OwnerEvents> {
  readonly #things: Things;
  readonly #wakeups: Wakeups;

  constructor(
    things: Things,
    private readonly journal: Journal,
    private readonly time: Timekeeper,
    clock: Clock,
  ) {
    super();
    this.#things = things;
    this.#wakeups = new Wakeups(clock, (key) => {
      const [kind, id] = key.split('/') as [Kind, string];
      this.#wake({ kind, id }, time.now());
    });
    time.on('corrected', (correction) => this.#redate(correction));
  }

  get things(): ThingsView {
    return this.#things;
  }

  /** Applies every deadline that passed while the gateway was down. `properties` are added to the gateway's own. */
  start(properties: Properties): void {
    const now = this.time.now();
    this.#stepGateway({ type: 'restart', properties }, now);
    for (const node of [...this.#things.nodes.values()]) this.#apply(stepNode(node, { type: 'restart' }, now), now);
    for (const id of [...this.#things.zones.keys()]) this.#stepZone(id, { type: 'wake' }, now);
  }

  stop(): void {
    this.show('status', 'offline');
    this.#wakeups.stop();
  }

  /** Takes a driver's report. `account` is the MQTT account that it came from. */
  report(report: Report, account?: string): Admission {
    const now = this.time.now();
    const node = this.#things.boundTo(report.device) ?? this.#admit(report, now);
    if (typeof node === 'string') return node;
    if (account !== undefined && (valueIn(node, 'account') ?? account) !== account) return 'foreign';
    this.#stepNode(node, { type: 'report', report, account, walking: this.#isWalking(node, now) }, now);
    return 'accepted';
  }

  /** Applies a request that the setters have checked. `id` names it in `progress`, if it becomes a command. */
  set(ref: Ref, property: string, value: Value, id: string, request?: string): void {
    const now = this.time.now();
    const thing = this.#things.get(ref);
    if (!thing) return;
    if (thing.kind === 'gateway') this.#stepGateway({ type: 'set', property, value }, now);
    else if (property === 'remove') this.#remove(thing, now);
    else if (thing.kind === 'zone') this.#stepZone(thing.id, { type: 'set', property, value }, now);
    else if (property === 'replaces') this.#replace(thing, String(value), id, now);
    else this.#stepNode(thing, { type: 'set', property, value, id, request }, now);
  }

  /** Publishes one of the gateway's own read-only properties, if it has changed. */
  show(property: string, value: Value): void {
    this.#stepGateway({ type: 'show', property, value }, this.time.now());
  }

  /** Fires one of the gateway's own events. */
  announce(name: string, fields: EventFields): void {
    this.#stepGateway({ type: 'event', name, fields }, this.time.now());
  }

  /** Milliseconds that pairing stays open. */
  pairingLeft(): number {
    const { steady } = this.time.now();
    return remaining(this.#things.gateway, 'pairing', steady);
  }

  #admit({ device, id, admit, presence = 'heard' }: Report, now: Now): Node | Admission {
    if (admit === 'never' || presence === 'gone') return 'unknown';
    const open = admit === 'always' || valueIn(this.#things.gateway, 'admit') === 'always' || this.pairingLeft() > 0;
    if (!open) return 'closed';
    if (this.#things.nodes.size >= LIMITS.nodes) return 'full';
    return newNode(this.#things.freeId(id ?? device.address, device), device, now);
  }

  #isWalking(node: Node, { steady }: Now): boolean {
    const isOn = (thing?: Thing) => thing !== undefined && remaining(thing, 'walk_test', steady) > 0;
    return isOn(this.#things.gateway) || isOn(this.#things.zones.get(zoneOf(node) ?? ''));
  }

  #wake(ref: Ref, now: Now): void {
    const thing = this.#things.get(ref);
    if (thing?.kind === 'node') this.#stepNode(thing, { type: 'wake' }, now);
    else if (thing?.kind === 'zone') this.#stepZone(thing.id, { type: 'wake' }, now);
    else this.#stepGateway({ type: 'wake' }, now);
  }

  #stepGateway(input: GatewayInput, now: Now): void {
    this.#apply(stepGateway(this.#things.gateway, input, now), now);
  }

  #stepZone(id: string, input: ZoneInput, now: Now): void {
    this.#apply(stepZone(this.#things.zones.get(id) ?? newZone(id), input, this.#things.members(id), now), now);
  }

  /** Steps a node, and then the zones that this concerns. */
  #stepNode(before: Node, input: NodeInput, now: Now): void {
    const step = stepNode(before, input, now);
    this.#apply(step, now);

    const [left, zone] = [zoneOf(before), zoneOf(step.thing)];
    if (left && left !== zone) this.#stepZone(left, { type: 'wake' }, now);
    if (!zone) return;
    const detections = step.effects.filter((effect) => effect.type === 'event' && effect.name === 'motion');
    for (const effect of detections) {
      this.#stepZone(
        zone,
        { type: 'detection', node: step.thing, test: 'fields' in effect && !!effect.fields.test },
        now,
      );
    }
    const matters = step.effects.some((effect) => effect.type === 'state' && ZONE_INPUTS.has(effect.property));
    if (matters && detections.length === 0) this.#stepZone(zone, { type: 'wake' }, now);
  }

  #apply({ thing, effects, wakeAt }: Step<Thing>, now: Now): void {
    this.#things.put(thing);
    this.#wakeups.ensure(`${thing.kind}/${thing.id}`, wakeAt, now.steady);
    for (const effect of effects) this.#perform(thing, effect);
  }

  #perform(thing: Thing, effect: Effect): void {
    switch (effect.type) {
      case 'info':
        this.emit('info', thing);
        break;
      case 'state':
        this.emit('state', thing, effect.property, stateOf(thing, effect.property, effect.held));
        break;
      case 'record': {
        const { property, value, at } = effect;
        const quantity = propertyOf(thing, property)?.quantity ?? property;
        this.journal.addReading(thing, zoneOf(thing) ?? null, property, quantity, value, at);
        if (property in thing.profile.properties) this.emit('reading');
        break;
      }
      case 'event': {
        const { name, fields, at } = effect;
        const id = this.journal.addEvent(thing, zoneOf(thing) ?? null, name, fields, at);
        this.emit('event', thing, name, { id, at: new Date(at).toISOString(), source: thing.id, ...fields });
        break;
      }
      case 'result':
        this.emit('progress', thing, effect.command, effect.result);
        break;
      case 'send':
        if (thing.kind === 'node') this.#offer(thing, effect.command);
        break;
    }
  }

  #offer({ id, profile }: Node, command: Command): void {
    this.emit('command', profile.device, command, () => {
      const now = this.time.now();
      const node = this.#things.nodes.get(id);
      if (node) this.#stepNode(node, { type: 'sent', command: command.id }, now);
    });
  }

  #remove(thing: Node | Zone, now: Now): void {
    this.#drop(thing, now);
    if (thing.kind === 'node') this.emit('unbound', thing.profile.device);
  }

  #drop(thing: Node | Zone, now: Now): void {
    if (thing.kind === 'node') this.#apply(stepNode(thing, { type: 'remove' }, now), now);
    this.#things.delete(thing);
    this.#wakeups.cancel(`${thing.kind}/${thing.id}`);
    this.emit('gone', thing);
    const zone = zoneOf(thing);
    if (zone) this.#stepZone(zone, { type: 'wake' }, now);
  }

  #replace(successor: Node, oldId: string, commandId: string, now: Now): void {
    const old = this.#things.nodes.get(oldId);
    if (!old) return;
    this.#drop(successor, now);
    this.#apply(stepNode(old, { type: 'retire' }, now), now);
    const heir = succeed(old, successor);
    this.#things.put(heir);
    this.emit('unbound', old.profile.device);
    this.emit(
      'withdrawn',
      heir,
      heldValuesOf(old)
        .map(([name]) => name)
        .filter((name) => !heldBy(heir, name)),
    );
    this.emit('info', heir);
    this.#republish(heir);

    const stepHeir = (input: NodeInput) => this.#stepNode(this.#things.nodes.get(oldId) ?? heir, input, now);
    stepHeir({ type: 'restart' });
    stepHeir({ type: 'succeed' });
    for (const [property, value] of settingsToResend(old, heir)) {
      stepHeir({ type: 'set', property, value, id: `${commandId}-${property}` });
    }
    for (const zone of new Set([zoneOf(old), zoneOf(heir)])) {
      if (zone) this.#stepZone(zone, { type: 'wake' }, now);
    }
  }

  #redate(correction: Correction): void {
    const { gateway, nodes, zones } = this.#things;
    for (const before of [gateway, ...nodes.values(), ...zones.values()]) {
      const thing = redate(before, correction);
      this.#things.put(thing);
      this.#republish(thing, correction.fromSteady);
    }
  }

  #republish(thing: Thing, fromSteady = -Infinity): void {
    for (const [property, held] of heldValuesOf(thing)) {
      if (held.steady >= fromSteady) this.emit('state', thing, property, stateOf(thing, property, held));
    }
  }
}
