// Whose a device is. Discovery comes before there is a node, so a driver remembers which account it heard that from.
import type { Binding } from '../schemas/report.js';
import type { Host } from './driver.js';

/** Whether `account` may speak for a device. Once there is a node, the node's account counts instead of `heardFrom`. */
export function isOpenTo(host: Host, device: Binding, heardFrom: string, account: string): boolean {
  const node = host.node(device);
  return (node ? (node.value('account') ?? account) : heardFrom) === account;
}

/** Publishes on a topic that the device has named, if its own account could. Says whether it did. */
export function publishFor(host: Host, device: Binding, heardFrom: string, topic: string, payload: string): boolean {
  const isAllowed = host.mayPublish(String(host.node(device)?.value('account') ?? heardFrom), topic);
  if (isAllowed) host.publish(topic, payload);
  return isAllowed;
}
