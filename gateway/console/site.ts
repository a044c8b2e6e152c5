import { type Concern, needsAttention, type Refused } from '../../schemas/attention.js';
import type { Value } from '../../schemas/properties.js';
import { atLeast, type RankedRole } from '../../schemas/roles.js';
import { messageOf } from '../../schemas/user-error.js';
import { type Change, type Mesh, MeshError, type MeshEvent, type SetOptions, type Thing } from '../client/index.js';
import type { Api, Session } from './api.js';
import { Connection } from './connection.js';
import { byName, duration } from './format.js';

export type Node = Thing<'node'>;

/** How the latest change of a setting is getting on. */
export interface Outcome {
  readonly status: 'asking' | 'queued' | 'sent' | 'confirmed' | 'refused' | 'unknown';
  readonly value: Value;
  readonly reason?: string;
}

/** However busy the site is, the page is drawn no more often than this, in milliseconds. */
const FRAME = 100;
const WRONG_CLOCK = 300_000;

/** All that the console knows of its gateway. Screens read it, and are drawn again when it calls `redraw`. */
export class Site {
  readonly #connection: Connection;
  readonly #heartbeat = setInterval(() => this.#beat(), 1_000);
  readonly #listeners = new Set<(event: MeshEvent, thing: Thing) => void>();
  readonly #refusals = new Map<string, Refused>();
  readonly #outcomes = new Map<string, Outcome>();
  #mesh: Mesh | undefined;
  #gateway: Thing<'gateway'> | undefined;
  #sorted: { nodes: Node[]; zones: Thing<'zone'>[] } | undefined;
  #concerns: Concern[] | undefined;
  #frame: ReturnType<typeof setTimeout> | undefined;
  /** The gateway's clock less this device's. */
  #skew: number;
  #beats = 0;
  /** By this device's clock. */
  lastLiveAt = Date.now();

  constructor(
    readonly api: Api,
    readonly session: Session,
    private readonly redraw: () => void,
  ) {
    this.#skew = Date.parse(session.now) - Date.now();
    const login = api.token ? { username: session.name, password: api.token } : {};
    this.#connection = new Connection(login, { opened: (mesh) => this.#adopt(mesh), changed: redraw });
  }

  /** Until this is true there are no things to ask for. */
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

  get nodes(): readonly Node[] {
    return this.#inOrder().nodes;
  }

  get zones(): readonly Thing<'zone'>[] {
    return this.#inOrder().zones;
  }

  get concerns(): readonly Concern[] {
    this.#concerns ??= [
      ...this.#clockConcern(),
      ...needsAttention([this.gateway, ...this.nodes], this.#refusals.values()),
    ];
    return this.#concerns;
  }

  /** Its `info` is undefined if there is no such node. */
  node = (id: string): Node => (this.#mesh as Mesh).node(id, this.gateway.id);
  zone = (id: string): Thing<'zone'> => (this.#mesh as Mesh).zone(id, this.gateway.id);
  may = (role: RankedRole | undefined): boolean => role !== undefined && atLeast(this.session.role, role);
  /** By the gateway's clock, which is the one that dates everything. */
  now = (): number => Date.now() + this.#skew;
  outcomeOf = (thing: Thing, property: string) => this.#outcomes.get(`${thing.topic}/${property}`);

  /** Seconds until `pairing` or `walk_test` ends. */
  secondsLeft(thing: Thing, property: string): number {
    const { value, at = '' } = thing.state[property] ?? {};
    if (!value || !this.isLive) return 0;
    // Only the gateway says when it is over.
    return Math.max(1, Math.min(Number(value), Math.ceil(Number(value) + (Date.parse(at) - this.now()) / 1000)));
  }

  onEvent(listener: (event: MeshEvent, thing: Thing) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Says whether it was confirmed. The outcome is kept here, since a sleeping device answers long after its page is left. */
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
      tell(error instanceof MeshError && error.result?.final ? 'refused' : 'unknown', messageOf(error));
      return false;
    }
  }

  close(): void {
    clearInterval(this.#heartbeat);
    this.#connection.close();
  }

  #inOrder() {
    const all = <K extends 'node' | 'zone'>(kind: K) => (this.#mesh?.things(kind) ?? []).sort(byName);
    this.#sorted ??= { nodes: all('node'), zones: all('zone') };
    return this.#sorted;
  }

  #adopt(mesh: Mesh): void {
    this.#mesh = mesh;
    this.#gateway = mesh.gateway();
    mesh.watch((change) => this.#changed(change));
    mesh.on('*', (event, thing) => {
      if (event.event === 'rejected') this.#noteRefusal(event);
      for (const listener of this.#listeners) listener(event, thing);
    });
    this.#changed({ type: 'status' });
  }

  #changed(change: Change): void {
    if (change.type !== 'state' || change.property === 'name') this.#sorted = undefined;
    if (change.type === 'status' && this.isLive) {
      this.#readClock();
      this.api.call<{ events: MeshEvent[] }>('events?event=rejected').then(
        ({ events }) => events.map((event) => this.#noteRefusal(event)),
        () => {},
      );
    }
    this.#redrawSoon();
  }

  #noteRefusal(event: Refused): void {
    const key = `${event.source}/${event.property}`;
    if (event.at >= (this.#refusals.get(key)?.at ?? '')) this.#refusals.set(key, event);
    this.#redrawSoon();
  }

  #redrawSoon(): void {
    this.#concerns = undefined;
    this.#frame ??= setTimeout(() => {
      this.#frame = undefined;
      this.redraw();
    }, FRAME);
  }

  /** Countdowns and ages move on by themselves, and a gateway's clock may be put right at any time. */
  #beat(): void {
    if (this.isLive) this.lastLiveAt = Date.now();
    if (this.isLive && ++this.#beats % 30 === 0) this.#readClock();
    this.#redrawSoon();
  }

  #readClock(): void {
    const note = ({ now }: Session) => {
      this.#skew = Date.parse(now) - Date.now();
    };
    this.api.call<Session>('session').then(note, () => {});
  }

  /** A gateway can tell only that its clock has gone backwards. A phone knows the time. */
  #clockConcern(): Concern[] {
    if (Math.abs(this.#skew) < WRONG_CLOCK || this.gateway.state.clock?.value === 'behind') return [];
    const difference = `${duration(Math.abs(this.#skew))} ${this.#skew > 0 ? 'ahead of' : 'behind'}`;
    const reason = `Its clock is ${difference} this device's. Readings are dated by it, so set whichever is wrong.`;
    const { id } = this.gateway;
    return [{ kind: 'gateway', id, name: id, code: 'clock_differs', severity: 'warning', reason }];
  }
}
