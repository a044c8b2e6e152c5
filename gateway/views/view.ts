import type { Message, RetainedSource } from '../broker/message.js';

/** Shows the owner's state as topics. Nobody else may publish under its root, and a viewer may read it. */
export interface View {
  readonly root: string;
  readonly retained: RetainedSource;
}

export type Publish = (message: Message) => void;
