import {
  activeAlarms,
  byCause,
  type Concern,
  type NodeAlarm,
  needsAttention,
  PROBE_EVENTS,
  type RejectedEvent,
} from '../../schemas/attention.js';
import type { Value } from '../../schemas/properties.js';
import type { ReceiverStatus } from '../../schemas/receivers.js';
import { atLeast, type RankedRole } from '../../schemas/roles.js';
import { type Units, unitsOf } from '../../schemas/temperature.js';
import type { Ref } from '../../schemas/topics.js';
import { messageOf } from '../../schemas/user-error.js';
import { liesIn } from '../../schemas/zones.js';
import { type Change, type Mesh, MeshError, type MeshEvent, type SetOptions, type Thing } from '../client/index.js';
import type { Api, Session } from './api.js';
import { Connection } from './connection.js';
import { byName, duration, show } from './format.js';
import { inPlainWords } from './refusals.js';

export type Node = Thing<'node'>;
export type Group = Thing<'group'>;
export type Rule = Thing<'rule'>;

/** The progress of the latest request to change a setting. */
export interface Outcome {
  readonly status: 'asking' | 'queued' | 'sent' | 'confirmed' | 'refused' | 'unknown';
  readonly value: Value;
  readonly reason?: string;
}

/** However busy the site is, the page is drawn no more often than this, in milliseconds. */
const REDRAW_INTERVAL = 100;
/** Ticks that are this far apart mean that the device has slept, which it may do without hiding the page. */
const SLEEP = 15_000;
/** The seconds without a link after which requests over HTTP are given up. On a dead link they would hang for minutes. */
const GIVE_UP = 5;
const WRONG_CLOCK = 300_000;

/** All that the console knows of its gateway. Screens read it, and are drawn again when it calls `redraw`. */
export class Site {
  readonly #connection: Connection;
  readonly #ticker = setInterval(() => this.#tick(), 1_000);
  readonly #listeners = new Set<(event: MeshEvent, thing: Thing) => void>();
  readonly #rejections = new Map<string, RejectedEvent>();
  readonly #outcomes = new Map<string, Outcome>();
  #mesh: Mesh | undefined;
  #gateway: Thing<'gateway'> | undefined;
  #sorted: { nodes: Node[]; zones: Thing<'zone'>[]; groups: Group[]; rules: Rule[] } | undefined;
  #concerns: Concern[] | undefined;
  #alarms: NodeAlarm<Node>[] | undefined;
  #alarmsByCause: NodeAlarm<Node>[] | undefined;
  #frame: ReturnType<typeof setTimeout> | undefined;
  /** The milliseconds by which the gateway's clock is ahead of the browser's. */
  #skew: number;
  #ticks = 0;
  #tickedAt = Date.now();
  #ticksDown = 0;
  /** When the connection was last live, by the browser's clock. */
  lastLiveAt = Date.now();
  /** Who is told of alarms. It is kept here so that the handover has it with the link down. */
  receivers: { readonly list: readonly ReceiverStatus[]; readonly at: number } | undefined;

  constructor(
    readonly api: Api,
    readonly session: Session,
    private readonly redraw: () => void,
  ) {
    this.#skew = Date.parse(session.now) - Date.now();
    const login = api.token ? { username: session.name, password: api.token } : {};
    this.#connection = new Connection(login, { opened: (mesh) => this.#follow(mesh), changed: redraw });
  }

  /** True once the first connection has brought the gateway's state. Things may be read only after that. */
  get isLoaded(): boolean {
    return this.#gateway !== undefined;
  }

  get isLive(): boolean {
    return this.#gateway?.live ?? false;
  }

  get isSignedOut(): boolean {
    return this.#connection.isRefused;
  }

  get gateway(): Thing<'gateway'> {
    return this.#gateway as Thing<'gateway'>;
  }

  get units(): Units {
    return unitsOf(this.gateway.state.units?.value);
  }

  get nodes(): readonly Node[] {
    return this.#inOrder().nodes;
  }

  get zones(): readonly Thing<'zone'>[] {
    return this.#inOrder().zones;
  }

  get groups(): readonly Group[] {
    return this.#inOrder().groups;
  }

  get rules(): readonly Rule[] {
    return this.#inOrder().rules;
  }

  get concerns(): readonly Concern[] {
    this.#concerns ??= [
      ...this.#clockConcern(),
      ...needsAttention([this.gateway, ...this.nodes], this.#rejections.values()),
    ];
    return this.#concerns;
  }

  get alarms(): readonly NodeAlarm<Node>[] {
    this.#alarms ??= activeAlarms(this.nodes, this.units);
    return this.#alarms;
  }

  /** The alarms, with those of the sensors behind a silent repeater gathered into its own. */
  get alarmsByCause(): readonly NodeAlarm<Node>[] {
    this.#alarmsByCause ??= byCause(this.alarms, this.gateway);
    return this.#alarmsByCause;
  }

  get rejections(): readonly RejectedEvent[] {
    return [...this.#rejections.values()];
  }

  /** Gives a node by its id. The node's `info` is undefined if the gateway has no such node. */
  node = (id: string): Node => (this.#mesh as Mesh).node(id, this.gateway.id);
  zone = (id: string): Thing<'zone'> => (this.#mesh as Mesh).zone(id, this.gateway.id);
  group = (id: string): Group => (this.#mesh as Mesh).thing('group', id, this.gateway.id);
  rule = (id: string): Rule => (this.#mesh as Mesh).rule(id, this.gateway.id);
  /** Gives a thing of any kind, or undefined if the gateway has no such thing. */
  find = ({ kind, id }: Ref): Thing | undefined => {
    const thing = this.#mesh?.thing(kind as Thing['kind'], id, this.gateway.id);
    return thing?.info && thing;
  };
  may = (role: RankedRole | undefined): boolean => role !== undefined && atLeast(this.session.role, role);
  /** The time by the gateway's clock, which dates all readings and events. */
  now = (): number => Date.now() + this.#skew;
  /** The time up to which the console knows the gateway's state. */
  knownAt = (): number => (this.isLive ? Date.now() : this.lastLiveAt) + this.#skew;
  outcomeOf = (thing: Thing, property: string) => this.#outcomes.get(`${thing.topic}/${property}`);

  /** Writes a value in the site's `units`. */
  show = (property: string, value: Value | undefined, unit?: string) => show(property, value, unit, this.units);

  /** The nodes in a zone, and in the zones inside it. */
  nodesIn(id: string): Node[] {
    return this.nodes.filter((node) => liesIn(node, id, (outer) => this.zone(outer)));
  }

  /** Seconds until `pairing` or `walk_test` ends. */
  secondsLeft(thing: Thing, property: string): number {
    const { value, at = '' } = thing.state[property] ?? {};
    if (!value || !this.isLive) return 0;
    // A countdown shows at least 1 s until the gateway says that it is over.
    return Math.max(1, Math.min(Number(value), Math.ceil(Number(value) + (Date.parse(at) - this.now()) / 1000)));
  }

  onEvent(listener: (event: MeshEvent, thing: Thing) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Says whether the change was confirmed. Its progress is kept here, as a sleeping device answers after its page is left. */
  async set(thing: Thing, property: string, value: Value, fields?: SetOptions['fields']): Promise<boolean> {
    const key = `${thing.topic}/${property}`;
    let mine: Outcome = { status: 'asking', value };
    const tell = (status: Outcome['status'], reason?: string) => {
      if (this.#outcomes.get(key) !== mine) return;
      mine = { status, value, reason };
      this.#outcomes.set(key, mine);
      this.redraw();
    };
    this.#outcomes.set(key, mine);
    this.redraw();
    try {
      await thing.set(property, value, {
        fields,
        onProgress: ({ status }) => tell(status === 'sent' ? status : 'queued'),
      });
      tell('confirmed');
      return true;
    } catch (error) {
      tell(
        error instanceof MeshError && error.result?.final ? 'refused' : 'unknown',
        inPlainWords(messageOf(error), {}, this.units),
      );
      return false;
    }
  }

  readReceivers(): void {
    const note = (list: ReceiverStatus[]) => {
      this.receivers = { list, at: this.now() };
      this.#redrawSoon();
    };
    this.api.call<ReceiverStatus[]>('receivers').then(note, () => {});
  }

  close(): void {
    clearInterval(this.#ticker);
    this.#connection.close();
  }

  #inOrder() {
    const all = <K extends 'node' | 'zone' | 'group' | 'rule'>(kind: K) =>
      (this.#mesh?.things(kind) ?? []).sort(byName);
    this.#sorted ??= { nodes: all('node'), zones: all('zone'), groups: all('group'), rules: all('rule') };
    return this.#sorted;
  }

  #follow(mesh: Mesh): void {
    this.#mesh = mesh;
    this.#gateway = mesh.gateway();
    mesh.watch((change) => this.#changed(change));
    mesh.on('*', (event, thing) => {
      if (PROBE_EVENTS.includes(event.event)) this.#noteRejection(event);
      for (const listener of this.#listeners) listener(event, thing);
    });
    this.#changed({ type: 'status' });
  }

  #changed(change: Change): void {
    if (change.type !== 'state' || change.property === 'name') this.#sorted = undefined;
    if (change.type === 'status' && this.isLive) {
      this.#ticksDown = 0;
      this.#readClock();
      this.readReceivers();
      for (const name of PROBE_EVENTS)
        this.api.call<{ events: MeshEvent[] }>(`events?event=${name}`).then(
          ({ events }) => events.map((event) => this.#noteRejection(event)),
          () => {},
        );
    }
    this.#redrawSoon();
  }

  #noteRejection(event: RejectedEvent): void {
    const key = `${event.source}/${event.property}`;
    if (event.at >= (this.#rejections.get(key)?.at ?? '')) this.#rejections.set(key, event);
    this.#redrawSoon();
  }

  #redrawSoon(): void {
    this.#concerns = this.#alarms = this.#alarmsByCause = undefined;
    this.#frame ??= setTimeout(() => {
      this.#frame = undefined;
      this.redraw();
    }, REDRAW_INTERVAL);
  }

  /** Redraws countdowns and ages each second, and rereads the gateway's clock, which may be corrected at any time. */
  #tick(): void {
    if (Date.now() - this.#tickedAt > SLEEP && !document.hidden) this.#connection.renew();
    this.#tickedAt = Date.now();
    if (this.isLive) this.lastLiveAt = Date.now();
    else if (++this.#ticksDown % GIVE_UP === 0) this.api.abandon();
    if (this.isLive && ++this.#ticks % 30 === 0) this.#readClock();
    this.#redrawSoon();
  }

  #readClock(): void {
    const note = ({ now }: Session) => {
      this.#skew = Date.parse(now) - Date.now();
    };
    this.api.call<Session>('session').then(note, () => {});
  }

  /** Warns when the gateway's clock differs from the browser's. By itself a gateway notices only a jump. */
  #clockConcern(): Concern[] {
    if (Math.abs(this.#skew) < WRONG_CLOCK || this.gateway.state.clock?.value !== 'ok') return [];
    const difference = `${duration(Math.abs(this.#skew))} ${this.#skew > 0 ? 'ahead of' : 'behind'}`;
    const reason = `Its clock is ${difference} this device's. Readings are dated by it, so set whichever is wrong.`;
    const { id } = this.gateway;
    return [{ kind: 'gateway', id, name: id, code: 'clock_differs', severity: 'warning', reason }];
  }
}
