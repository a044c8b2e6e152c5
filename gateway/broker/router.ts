import { Qlobber } from 'qlobber';
import type { Identity } from '../../schemas/roles.js';
import { isPublishable, type Message, type QoS, type Subscription } from './message.js';
import type { Session } from './session.js';

interface Route {
  readonly session: Session;
  readonly subscription: Subscription;
  /** The filter proper, without a `$share/<group>/` before it. */
  readonly pattern: string;
  /** For a member of a shared subscription, the turn at which it last got a message. */
  lastTurn: number;
}

export function patternOf(filter: string): string {
  return filter.replace(/^\$share\/[^/+#]+\//, '');
}

/** The routes that match one topic. */
interface Matches {
  readonly routes: readonly Route[];
  /** No subscription is shared and no session has two, as is usual, so each route is one delivery. */
  readonly isSimple: boolean;
}

const NO_MATCHES: Matches = { routes: [], isSimple: true };

const isShared = ({ pattern, subscription }: Route) => pattern !== subscription.filter;

function firstLevelOf(topic: string): string {
  const end = topic.indexOf('/');
  return end < 0 ? topic : topic.slice(0, end);
}

/** The limits of the cache of matches, in which a topic counts as four entries and each of its routes as one. */
const CACHE = { entries: 250_000, topicLength: 160 };

/** Finds the sessions that a message is for. Each gets it once, whatever number of its filters match. */
export class Router {
  readonly #tree = new Qlobber<Route>({
    separator: '/',
    wildcard_one: '+',
    wildcard_some: '#',
    match_empty_levels: true,
  });
  readonly #routes = new WeakMap<Subscription, Route>();
  /** Matches are cached by topic, since the same topics come again and again and subscriptions seldom change. */
  readonly #matches = new Map<string, Matches>();
  /** How many routes begin with each level. A topic that none can match, as a sensor's mostly is, stays out of the cache. */
  readonly #firstLevels = new Map<string, number>();
  /** Topics that have the same routes share their `Matches`, which is then seldom a cache miss. */
  #lastMatches = NO_MATCHES;
  #cached = 0;
  #turn = 0;

  constructor(private readonly mayRead: (identity: Identity, topic: string) => boolean) {}

  add(session: Session, subscription: Subscription): void {
    this.remove(session, subscription.filter);
    const route = { session, subscription, pattern: patternOf(subscription.filter), lastTurn: 0 };
    session.subscriptions.set(subscription.filter, subscription);
    this.#routes.set(subscription, route);
    this.#tree.add(route.pattern, route);
    this.#countRoute(route, 1);
    this.#clearCache();
  }

  remove(session: Session, filter: string): void {
    const subscription = session.subscriptions.get(filter);
    const route = subscription && this.#routes.get(subscription);
    session.subscriptions.delete(filter);
    if (!route) return;
    this.#tree.remove(route.pattern, route);
    this.#countRoute(route, -1);
    this.#clearCache();
  }

  hasSubscribers(topic: string): boolean {
    return this.#matchesOf(topic).routes.length > 0;
  }

  route(message: Message, sender?: Session): void {
    const { routes, isSimple } = this.#matchesOf(message.topic);
    if (!isSimple) return this.#routeOnceEach(message, routes, sender);
    for (const { session, subscription } of routes) {
      if (!subscription.noLocal || session !== sender) deliver(message, session, [subscription]);
    }
  }

  #routeOnceEach(message: Message, routes: readonly Route[], sender?: Session): void {
    const plain = new Map<Session, Subscription[]>();
    const shared = new Map<string, Route>();
    for (const route of routes) {
      const { session, subscription } = route;
      if (subscription.noLocal && session === sender) continue;
      if (!isShared(route)) plain.set(session, [...(plain.get(session) ?? []), subscription]);
      else if (this.mayRead(session.identity, message.topic))
        shared.set(subscription.filter, this.#nextInTurn(route, shared.get(subscription.filter)));
    }
    for (const [session, subscriptions] of plain) deliver(message, session, subscriptions);
    for (const route of shared.values()) {
      route.lastTurn = ++this.#turn;
      deliver(message, route.session, [route.subscription]);
    }
  }

  #countRoute({ pattern }: Route, change: number): void {
    const level = firstLevelOf(pattern).replace('#', '+');
    const count = (this.#firstLevels.get(level) ?? 0) + change;
    if (count > 0) this.#firstLevels.set(level, count);
    else this.#firstLevels.delete(level);
  }

  #matchesOf(topic: string): Matches {
    if (!this.#firstLevels.has(firstLevelOf(topic)) && !this.#firstLevels.has('+')) return NO_MATCHES;
    return this.#matches.get(topic) ?? this.#match(topic);
  }

  #match(topic: string): Matches {
    const found = isPublishable(topic) ? this.#tree.match(topic) : [];
    const routes = found.filter(({ pattern }) => !topic.startsWith('$') || pattern.startsWith('$'));
    const matches = routes.length > 0 ? this.#matchesWith(routes) : NO_MATCHES;
    if (topic.length > CACHE.topicLength) return matches;
    if (this.#cached >= CACHE.entries) this.#clearCache();
    this.#matches.set(topic, matches);
    this.#cached += 4 + routes.length;
    return matches;
  }

  #matchesWith(routes: readonly Route[]): Matches {
    const last = this.#lastMatches.routes;
    if (routes.length !== last.length || routes.some((route, i) => route !== last[i])) {
      const isSimple = !routes.some(isShared) && new Set(routes.map(({ session }) => session)).size === routes.length;
      this.#lastMatches = { routes, isSimple };
    }
    return this.#lastMatches;
  }

  #clearCache(): void {
    this.#matches.clear();
    this.#lastMatches = NO_MATCHES;
    this.#cached = 0;
  }

  /** Of two members of a shared subscription, a connected one comes first, and then the one that has waited longest. */
  #nextInTurn(one: Route, other: Route | undefined): Route {
    if (!other) return one;
    if (!one.session.connection !== !other.session.connection) return one.session.connection ? one : other;
    return one.lastTurn < other.lastTurn ? one : other;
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
