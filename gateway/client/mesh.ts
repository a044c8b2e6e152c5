import type { KindName } from '../../schemas/kinds.js';
import { called, severalCalled } from '../../schemas/names.js';
import type { Info, Result, State } from '../../schemas/payloads.js';
import { ID_PATTERN, ID_RULE, parseMeshTopic, thingTopic } from '../../schemas/topics.js';
import { Connection } from './connection.js';
import { MeshError } from './error.js';
import { Events } from './events.js';
import { Listeners } from './listeners.js';
import { Replica } from './replica.js';
import { Requests } from './requests.js';
import { Handle, type Source } from './thing.js';
import type { Change, ConnectOptions, Mesh, MeshEvent, Thing } from './types.js';

/** Resolves once all present state has arrived. From then on the client reconnects by itself. */
export function connect(url: string, options: ConnectOptions = {}): Promise<Mesh> {
  return new Promise((resolve, reject) => {
    if (options.gateway !== undefined && !ID_PATTERN.test(options.gateway))
      throw new MeshError('bad_value', `gateway must be an id of ${ID_RULE}.`);
    const mesh: Mesh = new Client(url, options, (error) => (error ? reject(error) : resolve(mesh)));
  });
}

class Client implements Mesh {
  readonly #connection: Connection;
  readonly #requests = new Requests((topic, payload) => this.#connection.publish(topic, payload));
  readonly #watchers = new Listeners<[Change]>();
  readonly #source: Source;
  readonly #only: string | undefined;
  readonly #catchesUp: boolean;
  #status: Mesh['status'] = 'connecting';
  #shown = new Replica();
  /** After a reconnect this is a new one until it is whole, so that what was removed meanwhile does not linger. */
  #filling = this.#shown;

  constructor(url: string, options: ConnectOptions, settled: (error?: MeshError) => void) {
    this.#only = options.gateway;
    this.#catchesUp = options.catchUp !== undefined;
    this.#source = {
      events: new Events(this.#catchesUp),
      replica: () => this.#shown,
      isLive: (gateway) => this.#status === 'connected' && this.#statusOf(gateway) === 'online',
      set: async (thing, ...request) => {
        this.#requireReach(thing.gateway);
        return this.#requests.set(thing, ...request);
      },
    };
    this.#connection = new Connection(url, options, {
      loading: () => {
        this.#filling = new Replica();
      },
      loaded: () => {
        this.#shown = this.#filling;
        this.#become('connected');
        settled();
      },
      lost: (error) => {
        this.#become(error ? 'refused' : 'connecting');
        if (error) settled(error);
      },
      message: (topic, text, retained) => this.#receive(topic, text, retained),
    });
  }

  get status(): Mesh['status'] {
    return this.#status;
  }

  node(id: string, gateway = this.#soleGateway()): Thing<'node'> {
    return this.thing('node', id, gateway);
  }

  zone(id: string, gateway = this.#soleGateway()): Thing<'zone'> {
    return this.thing('zone', id, gateway);
  }

  rule(id: string, gateway = this.#soleGateway()): Thing<'rule'> {
    return this.thing('rule', id, gateway);
  }

  gateway(id = this.#soleGateway()): Thing<'gateway'> {
    return this.thing('gateway', id, id);
  }

  find<K extends KindName>(kind: K, name: string, gateway = this.#soleGateway()): Thing<K> {
    const all: Thing[] = this.things(kind);
    const found = called(
      all.filter((thing) => thing.gateway === gateway),
      name,
    );
    if (found.length > 1) throw new MeshError('conflict', severalCalled(found, name));
    if (!found[0]) throw new MeshError('unknown_node', `There is no ${kind} with the name or id "${name}".`);
    return found[0] as Thing<K>;
  }

  things<K extends KindName = KindName>(kind?: K): Thing<K>[] {
    return this.#shown.things().filter((thing) => !kind || thing.kind === kind) as Thing<K>[];
  }

  on<Name extends string>(name: Name, listener: (event: MeshEvent<Name>, thing: Thing) => void): () => void {
    return this.#source.events.on(name, (event, thing) => listener(event as MeshEvent<Name>, thing));
  }

  watch(listener: (change: Change) => void): () => void {
    return this.#watchers.add(listener);
  }

  close(): Promise<void> {
    this.#become('closed');
    return this.#connection.close();
  }

  thing<K extends KindName>(kind: K, id: string, gateway = this.#soleGateway()): Thing<K> {
    const known = this.#shown.get(thingTopic(gateway, { kind, id }))?.thing;
    return (known ?? new Handle(gateway, kind, id, this.#source)) as Thing<K>;
  }

  #soleGateway(): string {
    if (this.#only) return this.#only;
    const ids = this.#shown.gateways();
    if (ids.length === 1 && ids[0]) return ids[0];
    const found = ids.length > 0 ? `these gateways: ${ids.sort().join(', ')}` : 'no gateway';
    throw new MeshError('unknown_node', `Say which gateway is meant. The broker has ${found}.`);
  }

  #statusOf(gateway: string) {
    return this.#shown.stateOf(`mesh/${gateway}`).status?.value;
  }

  #requireReach(gateway: string): void {
    if (this.#status !== 'connected') throw new MeshError('disconnected', 'Not connected, so nothing was sent.');
    const status = this.#statusOf(gateway);
    if (status === undefined) throw new MeshError('unknown_node', `There is no gateway with the id "${gateway}".`);
    if (status !== 'online')
      throw new MeshError('disconnected', `The gateway "${gateway}" is offline, so nothing was sent.`);
  }

  #become(status: Mesh['status']): void {
    if (status === this.#status) return;
    this.#status = status;
    if (status !== 'connected') this.#requests.abandon('The connection ended before the final result came.');
    this.#watchers.call({ type: 'status' });
  }

  #receive(topic: string, text: string, retained: boolean): void {
    const parsed = parseMeshTopic(topic);
    const body = parseBody(text);
    if (!parsed || body === null) return;
    const { gateway, channel, name } = parsed;
    const thing: Thing = this.thing(parsed.thing.kind as KindName, parsed.thing.id, gateway);

    if (channel === 'info' && (!body || body.properties)) this.#receiveInfo(thing, body as Info | undefined);
    else if (channel === 'state' && name && (!body || 'value' in body))
      this.#receiveState(thing, name, body as State | undefined);
    // Nothing else is ever retained, so such a message is left over and must not pass for news.
    else if (!body || retained) return;
    else if (channel === 'result') this.#requests.hear(thing, body as object as Result);
    else if (name && body.id && (channel === 'event' || (channel === 'replay' && this.#catchesUp))) {
      const missed = channel === 'replay' || (this.#catchesUp && this.#status !== 'connected');
      this.#source.events.take(Object.freeze({ ...body, event: name, missed }) as MeshEvent, thing);
    }
  }

  #receiveInfo(thing: Thing, info: Info | undefined): void {
    const wasKnown = thing.info !== undefined;
    this.#filling.putInfo(thing, info);
    if (this.#status === 'connected' && (info || wasKnown))
      this.#watchers.call({ type: info ? 'info' : 'removed', thing });
  }

  #receiveState(thing: Thing, property: string, state: State | undefined): void {
    this.#filling.putState(thing, property, state);
    if (thing.kind === 'gateway' && property === 'status' && state?.value !== 'online')
      this.#requests.abandon('The gateway went offline before the final result came.', thing.gateway);
    if (this.#status === 'connected' && thing.info) this.#watchers.call({ type: 'state', thing, property });
  }
}

/** Gives undefined for an empty payload, and null for what no gateway would send. */
function parseBody(text: string): Readonly<Record<string, unknown>> | undefined | null {
  if (text === '') return undefined;
  try {
    const body = deepFreeze(JSON.parse(text));
    return typeof body === 'object' ? body : null;
  } catch {
    return null;
  }
}

function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) for (const inner of Object.values(value)) deepFreeze(inner);
  return Object.freeze(value);
}
