import type { Clock } from '../../schemas/clock.js';
import type { Identity } from '../../schemas/roles.js';
import type { Message, RetainedSource } from '../broker/message.js';
import type { RecordedChange } from '../core/change.js';
import type { Site } from '../core/thing.js';
import type { Setters } from '../owner/setters.js';

/** Topics on which only the gateway publishes, and which a viewer may read. */
export interface TopicSpace {
  /** The levels that they all begin with. */
  readonly root: string;
  owns(topic: string): boolean;
}

/** A client's publish on one of a view's topics. */
export interface ViewRequest {
  readonly topic: string;
  readonly payload: Buffer;
  readonly from: Identity;
  /** Answers on the publish's MQTT 5 response topic, if it has one that its sender may use. */
  respond(body: object): void;
}

/** Shows things as topics, and turns requests on those topics into setters. It owns them for as long as it is on. */
export interface View {
  readonly topics: TopicSpace;
  /** Answers a new subscription from the present state. */
  readonly retained: RetainedSource;
  show(change: RecordedChange): void;
  /** Gives a promise that settles when the request may be acknowledged, or undefined to deny the publish. */
  request?(request: ViewRequest): Promise<unknown> | undefined;
  /** Is told the topic of each client's publish that the broker passes on. */
  overhear?(topic: string): void;
  stop?(): void;
}

export type Publish = (message: Message) => void;

/** All that a view can do. */
export interface ViewHost {
  readonly things: Site;
  readonly setters: Pick<Setters, 'set' | 'check'>;
  readonly publish: Publish;
  /** A view need not make a message that nobody would get. */
  hasSubscribers(topic: string): boolean;
  readonly clock: Clock;
}
