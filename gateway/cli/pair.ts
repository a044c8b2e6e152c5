import { messageOf, UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import type { Mesh, Thing } from '../client/index.js';
import { readCount, readSeconds } from './format.js';
import { untilEnded, withMesh } from './live.js';
import { print, progress, remark } from './output.js';
import { findGateway, type Remote, type RemoteFlags } from './remote.js';
import { findThing } from './things.js';

interface Flags extends RemoteFlags {
  readonly for: string;
  readonly count?: string;
  readonly name?: string;
  readonly zone?: string;
  readonly via?: string;
  readonly installCode?: string;
}

/** The seconds that a device which joined at the last moment gets to finish its interview. */
const LAST_INTERVIEW = 120;

const STEPS: Readonly<Record<string, string>> = {
  joined: 'has joined. Keep it awake.',
  interviewing: 'is being asked what it is…',
  configuring: 'is being set up…',
  ready: 'is ready.',
};

export async function pair(flags: Flags): Promise<void> {
  const seconds = Math.max(1, Math.ceil(readSeconds('--for', flags.for, 3600)));
  const wanted = flags.name === undefined ? readCount('--count', flags.count) : 1;
  const remote = await findGateway(flags);
  const via = flags.via === undefined ? undefined : (await findThing(remote, flags.via)).id;

  await withMesh(remote, async (mesh) => {
    const arrivals = new Arrivals(mesh, remote, flags, wanted);
    await mesh.gateway().set('pairing', seconds, { fields: { via, install_code: flags.installCode } });
    try {
      await untilEnded(seconds + LAST_INTERVIEW, (end) => {
        arrivals.endWith(end);
        remark(`Pairing is open for ${seconds} s. Power the sensor up, or hold its pairing button. Ctrl-C closes it.`);
        if (mesh.gateway().state.zigbee?.value !== 'online')
          remark('There is no Zigbee stick in use, so no Zigbee sensor can join.');
      });
    } finally {
      arrivals.stop();
      if (mesh.status === 'connected' && mesh.gateway().state.pairing?.value) await mesh.gateway().set('pairing', 0);
    }
    const paired = await arrivals.labelled();
    if (paired === 0) throw new UserError('No device was paired. Reset it, bring it near the gateway, and try again.');
    if (paired < wanted && wanted < Infinity) throw new UserError(`Only ${paired} of ${wanted} devices were paired.`);
    remark(`Pairing is closed, with ${count(paired, 'device')} paired.`);
  });
}

/** Follows new devices: a Zigbee device by its `join` events, and any other by the appearance of its node. */
class Arrivals {
  readonly #known: Set<string>;
  /** The latest step of each join, by the device's address. */
  readonly #steps = new Map<string, string>();
  readonly #paired = new Map<string, Promise<Error | undefined>>();
  readonly #unsubscribe: (() => void)[];
  #ticker: NodeJS.Timeout | undefined;
  #checkEnd = () => {};

  constructor(
    private readonly mesh: Mesh,
    private readonly remote: Remote,
    private readonly flags: Flags,
    private readonly wanted: number,
  ) {
    this.#known = new Set(mesh.things('node').map(({ id }) => id));
    this.#unsubscribe = [
      mesh.gateway().on('join', ({ step, address, node, vendor, model, reason, advice, note }) => {
        this.#steps.set(String(address), String(step));
        const what = STEPS[String(step)] ?? `${step}: ${[reason, advice].filter(Boolean).join(' ')}`;
        this.#print(
          { step, address, node, vendor, model, reason, advice, note },
          [vendor, model, address, what, note].filter(Boolean).join(' '),
        );
        if (step === 'ready' && node) this.#accept(mesh.node(String(node)));
        this.#checkEnd();
      }),
      mesh.watch((change) => {
        const isNew = change.type === 'info' && change.thing.kind === 'node' && !this.#known.has(change.thing.id);
        if (isNew && !this.#steps.has(change.thing.info?.address ?? '')) this.#accept(change.thing);
        this.#checkEnd();
      }),
    ];
  }

  endWith(end: (error?: Error) => void): void {
    const { mesh } = this;
    const openedAt = performance.now();
    this.#checkEnd = () => {
      if (mesh.status !== 'connected') return end(new UserError('The connection to the gateway was lost.'));
      const open = mesh.gateway().state.pairing?.value ?? 0;
      const joining = [...this.#steps.values()].some((step) => step !== 'ready' && step !== 'failed');
      if (this.#paired.size >= this.wanted || (!open && !joining)) end();
    };
    this.#ticker = setInterval(() => {
      const left = (mesh.gateway().state.pairing?.value ?? 0) - (performance.now() - openedAt) / 1000;
      progress(left > 0 ? `${Math.round(left)} s left` : 'Finishing…');
    }, 1_000);
    this.#checkEnd();
  }

  stop(): void {
    clearInterval(this.#ticker);
    progress('');
    for (const unsubscribe of this.#unsubscribe) unsubscribe();
  }

  /** Gives how many were paired, once each has its name and zone. */
  async labelled(): Promise<number> {
    const failure = (await Promise.all(this.#paired.values())).find(Boolean);
    if (failure) throw failure;
    return this.#paired.size;
  }

  #accept({ id, info }: Thing): void {
    if (this.#paired.has(id) || this.#paired.size >= this.wanted) return;
    this.#paired.set(id, this.#label(id, info?.family));
  }

  async #label(id: string, family: string | undefined): Promise<Error | undefined> {
    const { name, zone } = this.flags;
    try {
      await this.remote.call('labels', { method: 'PUT', body: { rows: [{ id, name, zone }] } });
    } catch (error) {
      return new UserError(`${id} was paired, but not named. ${messageOf(error)}`);
    }
    const labels = `${name === undefined ? '' : ` as "${name}"`}${zone === undefined ? '' : ` in ${zone}`}`;
    this.#print({ step: 'paired', node: id, family, name, zone }, `Paired ${id}${labels}.`);
    return undefined;
  }

  #print(data: object, line: string): void {
    progress('');
    print(this.flags, data, () => [line]);
  }
}
