import { KINDS } from '../../../schemas/kinds.js';
import { Draft } from '../draft.js';
import type { Kind } from '../kind.js';
import { BY_FORMER_ID } from '../thing.js';
import { judgeWalkTest, type WalkEnded } from '../walk-test.js';
import { BY_ZONE } from '../zone/nesting.js';
import { assignDevice, type MoveInput, moveNode } from './assign.js';
import { checkSetting, resolveSetting } from './check.js';
import { replaceDevice, type SwapInput, swapDevice } from './replace.js';
import { type Node, nodesOf } from './state.js';
import { type NodeInput, newNode, stepNode } from './step.js';

export const nodeKind: Kind<Node, NodeInput | SwapInput | MoveInput | WalkEnded> = {
  schema: KINDS.node,
  indexes: {
    address: { keys: ({ device }) => [device.address] },
    zone: BY_ZONE,
    formerly: BY_FORMER_ID,
  },
  create(id, input) {
    if (input.type === 'move') return input.moved;
    return input.type === 'report' ? newNode(id, input.report.device) : undefined;
  },
  resolve: resolveSetting,
  check: checkSetting,
  step(node, input, now, site) {
    if (input.type === 'swap') return swapDevice(node, input);
    if (input.type === 'move') return moveNode(input, now);
    if (input.type === 'set' && input.property === 'planned_as') return assignDevice(node, input.value, now, site);
    if (input.type === 'walk_ended') {
      // A test that ran out while the gateway was down ends before the node's own restart, so nothing else is done.
      const draft = new Draft(node, now);
      judgeWalkTest(draft, input);
      return draft.finish(Infinity);
    }
    const old = input.type === 'set' && input.property === 'replaces' && nodesOf(site).get(String(input.value));
    return old ? replaceDevice(old, node, input, now, site) : stepNode(node, input, now);
  },
};
