// Which MQTT account may speak for a device. Discovery can come before the device has a node, so a driver remembers the
// account that it first heard of the device from.
import type { Binding } from '../schemas/report.js';
import type { Host } from './driver.js';

/** Whether `account` may speak for a device. Once there is a node, the node's account counts instead of `firstAccount`. */
export function maySpeakFor(host: Host, device: Binding, firstAccount: string, account: string): boolean {
  const node = host.node(device);
  return (node ? (node.value('account') ?? account) : firstAccount) === account;
}

/**
 * Publishes on a topic that the device has named, unless its own account could not publish there. Says whether it did.
 */
export function publishFor(host: Host, device: Binding, firstAccount: string, topic: string, payload: string): boolean {
  const isAllowed = host.mayPublish(String(host.node(device)?.value('account') ?? firstAccount), topic);
  if (isAllowed) host.publish(topic, payload);
  return isAllowed;
}
