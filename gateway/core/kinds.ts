import type { KindName } from '../../schemas/kinds.js';
import { gatewayKind } from './gateway/kind.js';
import { groupKind } from './group/kind.js';
import type { AnyKind } from './kind.js';
import { nodeKind } from './node/kind.js';
import { ruleKind } from './rule/kind.js';
import { zoneKind } from './zone/kind.js';

/** The behaviour of each kind in schemas/kinds.ts, in the same order. */
export const BUILT_IN_KINDS: Readonly<Record<KindName, AnyKind>> = {
  gateway: gatewayKind,
  zone: zoneKind,
  group: groupKind,
  node: nodeKind,
  rule: ruleKind,
};
