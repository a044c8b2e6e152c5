import { Qlobber } from 'qlobber';
import type { Message, QoS, Subscription } from './message.js';
import type { Session } from './session.js';

interface Route {
  readonly session: Session;
  readonly subscription: Subscription;
  /** The filter proper, without a `$share/<group>/` before it. */
  readonly pattern: string;
}

export function patternOf(filter: string): string {
  return filter.replace(/^\$share\/[^/+#]+\//, '');
}

const CACHE = { topics: 50_000, topicLength: 160 };

/** Finds the sessions that a message is for. Each gets it once, whatever number of its filters match. */
export class Router {
  readonly #tree = new Qlobber<Route>({
    separator: '/',
    wildcard_one: '+',
    wildcard_some: '#',
    match_empty_levels: true,
  });
  readonly #routes = new WeakMap<Subscription, Route>();
  /** The same topics come again and again, and subscriptions seldom change. */
  readonly #matches = new Map<string, readonly Route[]>();
  /** When each member of a shared subscription last had its turn. */
  readonly #turns = new WeakMap<Route, number>();
  #turn = 0;

  constructor(private readonly mayRead: (session: Session, topic: string) => boolean) {}

  add(session: Session, subscription: Subscription): void {
    this.remove(session, subscription.filter);
    const route = { session, subscription, pattern: patternOf(subscription.filter) };
    session.subscriptions.set(subscription.filter, subscription);
    this.#routes.set(subscription, route);
    this.#tree.add(route.pattern, route);
    this.#matches.clear();
  }

  remove(session: Session, filter: string): void {
    const subscription = session.subscriptions.get(filter);
    const route = subscription && this.#routes.get(subscription);
    session.subscriptions.delete(filter);
    if (route) this.#tree.remove(route.pattern, route);
    this.#matches.clear();
  }

  route(message: Message, sender?: Session): void {
    const matches = this.#matches.get(message.topic) ?? this.#match(message.topic);
    if (matches.length === 0) return;
    const plain = new Map<Session, Subscription[]>();
    let shared: Map<string, Route> | undefined;
    for (const route of matches) {
      const { session, subscription, pattern } = route;
      if (subscription.noLocal && session === sender) continue;
      if (message.topic.startsWith('$') && !pattern.startsWith('$')) continue;
      if (pattern === subscription.filter) plain.set(session, [...(plain.get(session) ?? []), subscription]);
      else if (this.mayRead(session, message.topic)) {
        shared ??= new Map();
        shared.set(subscription.filter, this.#nextInTurn(route, shared.get(subscription.filter)));
      }
    }
    for (const [session, subscriptions] of plain) deliver(message, session, subscriptions);
    for (const route of shared?.values() ?? []) {
      this.#turns.set(route, ++this.#turn);
      deliver(message, route.session, [route.subscription]);
    }
  }

  #match(topic: string): readonly Route[] {
    const matches = this.#tree.match(topic);
    if (this.#matches.size >= CACHE.topics) this.#matches.clear();
    if (topic.length <= CACHE.topicLength) this.#matches.set(topic, matches);
    return matches;
  }

  /** One that is connected comes first, and then the one that has waited longest. */
  #nextInTurn(one: Route, other: Route | undefined): Route {
    if (!other) return one;
    if (!one.session.link !== !other.session.link) return one.session.link ? one : other;
    return (this.#turns.get(one) ?? 0) < (this.#turns.get(other) ?? 0) ? one : other;
  }
}

function deliver(message: Message, session: Session, subscriptions: readonly Subscription[]): void {
  let [granted, retain] = [0, false];
  let identifiers: number[] | undefined;
  for (const { qos, retainAsPublished, identifier } of subscriptions) {
    granted = Math.max(granted, qos);
    retain ||= message.retain && retainAsPublished === true;
    if (identifier && !identifiers?.includes(identifier)) identifiers = [...(identifiers ?? []), identifier];
  }
  session.deliver(message, { qos: Math.min(granted, message.qos) as QoS, retain, identifiers });
}
