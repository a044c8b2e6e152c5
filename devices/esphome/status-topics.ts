import type { DeviceMessage } from '../driver.js';

/** Nodes that are built from one file may share a status topic, and then only the MQTT client tells whose word it is. */
export class StatusTopics {
  /** From a node's name to the client that it last spoke through. */
  readonly #clients = new Map<string, string>();

  heard(node: string, client: string): void {
    this.#clients.set(node, client);
  }

  forget(node: string): void {
    this.#clients.delete(node);
  }

  /** Which of the nodes that use a status topic a birth or a will on it is about. */
  sendersAmong(nodes: readonly string[], { topic, client }: DeviceMessage, isWill: boolean): readonly string[] {
    // A birth may come from a node that has not announced itself yet, but a will cannot.
    if (isWill && nodes.length === 1) return nodes;
    const known = nodes.filter((node) => this.#clients.get(node) === client);
    if (known.length > 0) return known;
    // The default client id begins with the node's name.
    const [named] = nodes.filter((node) => `${client}-`.includes(`${node}-`)).sort((a, b) => b.length - a.length);
    if (named) return [named];
    const owner = nodes.filter((node) => topic.split('/').includes(node));
    return owner.length > 0 || nodes.length > 1 ? owner : nodes.filter((node) => !this.#clients.has(node));
  }
}
