import type { Message, QoS } from '../../broker/message.js';
import type { Publish } from '../view.js';

interface Delivery {
  readonly retain?: boolean;
  readonly qos?: QoS;
}

/** Makes and publishes the messages under the base topic. Without a body, a message clears its topic. */
export class Publisher {
  constructor(
    readonly base: string,
    readonly publish: Publish,
  ) {}

  /** A body that is text is sent as it is. */
  message(topic: string, body?: object | string, { retain = false, qos = 0 }: Delivery = {}): Message {
    const payload = typeof body === 'object' ? JSON.stringify(body) : (body ?? '');
    return { topic: `${this.base}/${topic}`, payload, qos, retain };
  }

  post(topic: string, body?: object | string, delivery?: Delivery): void {
    this.publish(this.message(topic, body, delivery));
  }

  /** A `/set` has no response of its own, so this is where a flow can learn why nothing happened. */
  logError(message: string): void {
    this.post('bridge/logging', { level: 'error', message });
  }
}
