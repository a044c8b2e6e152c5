import type { Plan } from '../../schemas/floor-plans.js';
import type { Failure } from '../../schemas/payloads.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Cause } from '../core/change.js';
import { type Thing, textIn, valueIn } from '../core/thing.js';
import type { ZoneInput } from '../core/zone/state.js';
import type { Problems } from '../health/problems.js';
import type { Store } from '../store/store.js';
import type { Owner } from './owner.js';

interface Parts {
  readonly owner: Owner;
  readonly store: Store;
  readonly problems: Problems;
  /** The bytes that all pictures together may take. */
  readonly share: number;
}

const LOSS_SHOWN_FOR = 7 * 86_400_000;

export const planOf = (zone: Thing) => (valueIn(zone, 'plan') ?? undefined) as Plan | undefined;

/**
 * Keeps the zones' `plan` and the stored pictures in step. A picture is on disk before a zone names it, and is deleted
 * only when no stored zone does, so the worst that a power cut leaves is a picture for the next start to delete.
 */
export class Plans {
  /** Work is done in turn, so that a picture that has just been added is not taken for an unused one. */
  #latest: Promise<unknown> = Promise.resolve();

  constructor(private readonly parts: Parts) {}

  start(): void {
    const tidy = () => void this.#inTurn(() => this.#tidy());
    this.parts.owner.on(['removed'], ({ thing }) => {
      if (thing.kind === 'zone') tidy();
    });
    this.parts.store.on('rebuilt', tidy).on('health', (failure) => failure || tidy());
    tidy();
  }

  put(id: string, type: Plan['type'], content: Uint8Array, cause: Cause): Promise<Plan | Failure> {
    const { store, share } = this.parts;
    return this.#inTurn(async () => {
      const others = this.#zones().flatMap((zone) => (zone.id === id ? [] : (planOf(zone) ?? [])));
      const needed = others.reduce((sum, { bytes }) => sum + bytes, content.length);
      if (needed > share) {
        const [wanted, allowed] = [needed, share].map((bytes) => Math.round(bytes / 1000));
        const reason = `The plans would take ${wanted} KB, and their share of the disk is ${allowed} KB. Remove one, or raise --max-disk.`;
        return { code: 'limit', reason };
      }
      try {
        if (!(await store.commit())) throw new Error('the disk is full or has failed');
        const plan = { hash: await store.writer.call('addPicture', content), type, bytes: content.length };
        await this.#assign(id, plan, cause);
        return plan;
      } catch (error) {
        return { code: 'storage', reason: `The picture could not be stored: ${messageOf(error)}.` };
      }
    });
  }

  remove(id: string, cause: Cause): Promise<void> {
    return this.#inTurn(() => this.#assign(id, null, cause));
  }

  #zones = () => [...this.parts.owner.things.all('zone').values()];

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#latest.then(work);
    this.#latest = done.catch(() => {});
    return done;
  }

  #submit(id: string, plan: Plan | null, cause: Cause): void {
    this.parts.owner.submit<ZoneInput>({ kind: 'zone', id }, { type: 'plan', plan }, cause);
  }

  #assign(id: string, plan: Plan | null, cause: Cause): Promise<void> {
    this.#submit(id, plan, cause);
    return this.#tidy();
  }

  /** Deletes the pictures that no zone has, and takes from a zone the plan whose picture was lost to damage. */
  async #tidy(): Promise<void> {
    const { store, problems } = this.parts;
    const zones = this.#zones().filter(planOf);
    const used = zones.map((zone) => planOf(zone)?.hash ?? '');
    // This fails only when the disk does, and is then done again when the disk works.
    const kept = (await store.commit()) && (await store.writer.call('keepPictures', used).catch(() => undefined));
    for (const zone of zones.filter((_, i) => kept && !kept.includes(used[i] ?? ''))) {
      this.#submit(zone.id, null, { type: 'gateway' });
      const reason = `The picture of the plan of ${textIn(zone, 'name')} was lost. Add it again; the places on it are kept.`;
      problems.raise('plan_lost', reason, { subject: zone.id, lasts: LOSS_SHOWN_FOR });
    }
  }
}
