// Which topics each role may use. Setters have their own check, since they answer.
import type { Identity } from '../../schemas/roles.js';
import { reachesUnder } from '../../schemas/topics.js';
import type { TopicSpace } from '../views/view.js';

/** What a topic outside `mesh/` is to the gateway's drivers. */
export interface TopicUse {
  /** Devices report on it, as opposed to being told things. */
  readonly isReport: boolean;
  /** The account of the node that it belongs to, if there is one yet. */
  readonly account: string | undefined;
}

export class Permissions {
  readonly #viewed: TopicSpace[] = [];

  constructor(private readonly useOf: (topic: string) => TopicUse | null) {}

  /** Keeps a view's topics for the gateway. */
  reserve(topics: TopicSpace): void {
    if (!this.#viewed.includes(topics)) this.#viewed.push(topics);
  }

  /** A filter is refused only if nothing that it matches could be read. Each message is checked as well. */
  maySubscribe({ role }: Identity, filter: string): boolean {
    if (role === 'viewer') return this.#viewed.some(({ root }) => reachesUnder(filter.split('/'), root));
    return role !== 'device' || !this.#isViewed(filter);
  }

  mayRead(who: Identity, topic: string): boolean {
    if (who.role === 'viewer') return this.#isViewed(topic);
    return who.role !== 'device' || (!this.#isViewed(topic) && isOwnOrFree(who, this.useOf(topic)));
  }

  /** Pass `use` if it is known already. */
  mayPublish(who: Identity, topic: string, use: TopicUse | null = this.useOf(topic)): boolean {
    if (who.role === 'viewer' || topic.startsWith('$SYS') || this.#isViewed(topic)) return false;
    return who.role === 'device' ? isOwnOrFree(who, use) : !use?.isReport;
  }

  #isViewed(topic: string): boolean {
    return this.#viewed.some(({ owns }) => owns(topic));
  }
}

const isOwnOrFree = ({ name }: Identity, use: TopicUse | null) => (use?.account ?? name) === name;
