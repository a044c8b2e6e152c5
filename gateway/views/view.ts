import type { Message, RetainedSource } from '../broker/message.js';

/** Shows the owner's state as topics. */
export interface View {
  readonly retained: RetainedSource;
}

/** A view's topics. Nobody else may publish on them, even while the view is off, and a viewer may read them. */
export interface TopicSpace {
  /** The levels that they all begin with. */
  readonly root: string;
  owns(topic: string): boolean;
}

export type Publish = (message: Message) => void;
