// Sends one frame to a group in the place of the same frame to each of its members. Each member's own converter makes
// its frame as always, so a model's quirks and options hold, and the frames are merged only if they come out equal.
import { type Controller, type Models, Zcl } from 'zigbee-herdsman';
import { internalsOf } from '../internals.js';
import type { TransmitGate } from '../transmit-gate.js';
import { confirmEffect, isRepeatable } from './confirmation.js';
import { keyOf, possibleMembersOf } from './members.js';

/** A converter may first read an attribute, or wake its bulb. The others wait no longer than this for it. */
const GATHERING_TIME = 500;

/** A new command that could go by group frame. */
export interface Candidate {
  readonly endpoint: Models.Endpoint;
  /** It is the same for commands that ask the same. */
  readonly signature: string;
  mayTransmit(): boolean;
  /** Hands the command its place in a group frame. */
  join(slot: GroupcastSlot): void;
}

export interface GroupcastSlot {
  /** Takes a frame that is about to be sent, and says whether the device has obeyed it as part of the group's. */
  offer(key: string, frame: Zcl.Frame): Promise<boolean>;
  /** The command has ended. If it gave no frame, the others go one by one. */
  close(): void;
}

/** A group is used only if the commands cover everyone who may be in it. The largest groups choose first. */
export function planGroupcasts(candidates: readonly Candidate[], controller: Controller, gate: TransmitGate): void {
  if (candidates.length < 2) return;
  const groups = [...controller.getGroupsIterator()]
    .map((group) => ({ group, keys: possibleMembersOf(group) }))
    .filter(({ keys }) => keys.length > 1)
    .sort((a, b) => b.keys.length - a.keys.length);
  for (const signature of new Set(candidates.map((candidate) => candidate.signature))) {
    const free = new Map(
      candidates.filter((one) => one.signature === signature).map((one) => [keyOf(one.endpoint), one]),
    );
    for (const { group, keys } of groups) {
      if (!keys.every((key) => free.has(key))) continue;
      const members = keys.map((key) => free.get(key) as Candidate);
      for (const key of keys) free.delete(key);
      const groupcast = new Groupcast(group, members, controller, gate);
      for (const member of members) member.join(groupcast.slotFor(member));
    }
  }
}

type Decision = { readonly sent: Promise<boolean> } | undefined;

class Groupcast {
  readonly #frames = new Map<Candidate, Zcl.Frame>();
  /** Settles when the frames have gathered, with the sending of the group's frame if there is to be one. */
  readonly #decision: Promise<Decision>;
  #announce = (_: Decision) => {};
  readonly #timer = setTimeout(() => this.#decide(), GATHERING_TIME);
  #isDecided = false;

  constructor(
    private readonly group: Models.Group,
    private readonly members: readonly Candidate[],
    private readonly controller: Controller,
    private readonly gate: TransmitGate,
  ) {
    this.#decision = new Promise((resolve) => {
      this.#announce = resolve;
    });
  }

  slotFor(member: Candidate): GroupcastSlot {
    return {
      offer: async (key, frame) => {
        if (this.#isDecided || this.#frames.has(member) || key !== keyOf(member.endpoint) || !isRepeatable(frame))
          return false;
        this.#frames.set(member, frame);
        if (this.#frames.size === this.members.length) this.#decide();
        const decision = await this.#decision;
        return decision !== undefined && confirmEffect(member.endpoint, frame, decision.sent, this.gate);
      },
      close: () => this.#decide(),
    };
  }

  #decide(): void {
    if (this.#isDecided) return;
    this.#isDecided = true;
    clearTimeout(this.#timer);
    const [first] = this.#frames.values();
    const copies = [...this.#frames.values()].map((frame) => forGroup(frame, 0));
    const isSame = (copy: Zcl.Frame) =>
      copy.cluster.ID === first?.cluster.ID && copy.toBuffer().equals((copies[0] as Zcl.Frame).toBuffer());
    const isMerged = first && copies.length === this.members.length && copies.every(isSame);
    this.#announce(isMerged ? { sent: this.#send(first) } : undefined);
  }

  #send(frame: Zcl.Frame): Promise<boolean> {
    const keys = this.members.map(({ endpoint }) => keyOf(endpoint));
    const mayTransmit = () =>
      this.members.every((member) => member.mayTransmit()) &&
      possibleMembersOf(this.group).every((key) => keys.includes(key));
    const merged = forGroup(frame, frame.header.transactionSequenceNumber);
    const { adapter } = internalsOf(this.controller);
    const send = async () => mayTransmit() && adapter.sendZclFrameToGroup(this.group.groupID, merged).then(() => true);
    return this.gate.run({ recovery: false, mayTransmit }, send).catch(() => false);
  }
}

/** A group's frame asks for no answer. */
function forGroup({ header, command, cluster, payload }: Zcl.Frame, sequence: number): Zcl.Frame {
  const { frameType, direction } = header.frameControl;
  return Zcl.Frame.create(frameType, direction, true, header.manufacturerCode, sequence, command, cluster, payload, {});
}
