// Who may hear a group's frames. herdsman lists the members that have confirmed. Beside them, its database keeps
// each endpoint that was asked to join or to leave and has not answered, also after its device has been removed.
import type { Controller, Models } from 'zigbee-herdsman';

/** The numbers of the groups that are kept for zones. */
export const ZONE_NUMBERS = { first: 0xf000, last: 0xf7ff };

export const keyOf = ({ deviceIeeeAddress, ID }: Models.Endpoint) => `${deviceIeeeAddress}/${ID}`;
export const deviceIn = (key: string) => key.slice(0, key.indexOf('/'));

const unconfirmedIn = ({ meta }: Models.Group): string[] => meta.unconfirmed ?? [];
export const possibleMembersOf = (group: Models.Group) => [
  ...new Set([...group.members.map(keyOf), ...unconfirmedIn(group)]),
];

export const mayBeMember = (group: Models.Group, endpoint: Models.Endpoint) =>
  group.hasMember(endpoint) || unconfirmedIn(group).includes(keyOf(endpoint));
export const isConfirmedMember = (group: Models.Group, endpoint: Models.Endpoint) =>
  group.hasMember(endpoint) && !unconfirmedIn(group).includes(keyOf(endpoint));

/** `meta.zone` is the zone's id, or null once the zone has no more use for the group. */
export const isForZone = ({ meta }: Models.Group) => meta.zone !== undefined;

export const groupNumbered = (controller: Controller, number: number) =>
  controller.getGroupByID(number) ?? controller.createGroup(number);

export function markUnconfirmed(group: Models.Group, endpoint: Models.Endpoint): void {
  setUnconfirmed(group, [...new Set([...unconfirmedIn(group), keyOf(endpoint)])]);
}

export function markConfirmed(group: Models.Group, endpoint: Models.Endpoint): void {
  setUnconfirmed(
    group,
    unconfirmedIn(group).filter((key) => key !== keyOf(endpoint)),
  );
}

/** A device that is removed while it has no power keeps the key and its groups, and obeys them when it is back. */
export function markLeaving(controller: Controller, device: Models.Device): void {
  for (const group of controller.getGroupsIterator())
    for (const endpoint of device.endpoints) if (group.hasMember(endpoint)) markUnconfirmed(group, endpoint);
}

export function confirmLeaving(controller: Controller, ieeeAddress: string): void {
  for (const group of controller.getGroupsIterator())
    setUnconfirmed(
      group,
      unconfirmedIn(group).filter((key) => deviceIn(key) !== ieeeAddress),
    );
}

function setUnconfirmed(group: Models.Group, keys: readonly string[]): void {
  if (keys.length === unconfirmedIn(group).length) return;
  group.meta.unconfirmed = keys.length > 0 ? keys : undefined;
  group.save();
}
