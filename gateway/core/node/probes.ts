// Which series each of a node's probes has. A probe keeps its name for good, whatever becomes of the others.
import { LIMITS } from '../../../schemas/limits.js';
import type { Reading } from '../../../schemas/report.js';
import { safeName } from '../../../schemas/safe-name.js';
import type { Draft } from '../draft.js';
import type { Node } from './state.js';

/** From `<property>:<probe>` to the name of its series. */
type Probes = Readonly<Record<string, string>>;

/** Marks the key of a probe whose series another has taken over as its new name. */
const RENAMED = '~';
/** A probe that is known by its hardware address is never taken for another one. */
const HAS_ADDRESS = /:[\da-f]{6,}$/i;

const keyOf = (property: string, probe: string) => `${property}:${probe.slice(0, LIMITS.textLength)}`;

/** The name that a reading goes under. A probe that is new takes the next number. */
export function nameFor(node: Draft<Node>, reading: Reading): string {
  const property = safeName(reading.property);
  if (reading.probe === undefined) return property;
  const key = keyOf(property, reading.probe);
  const { probes } = node.profile;
  const bound = probes[key];
  if (bound) return bound;

  const next = bind(probes, key, property, reading);
  if (Object.keys(next).length <= LIMITS.propertiesPerNode) node.profile = { ...node.profile, probes: next };
  return next[key] ?? property;
}

function bind(probes: Probes, key: string, property: string, reading: Reading): Probes {
  const { [RENAMED + key]: earlier, ...others } = probes;
  const siblings = Object.keys(probes).filter((each) => each.startsWith(`${property}:`));
  if (earlier) {
    // It was not renamed after all: there are two probes that report apart, and the later one moves on.
    const successor = siblings.find((each) => probes[each] === earlier);
    return { ...others, ...(successor && { [successor]: freeName(probes, property) }), [key]: earlier };
  }

  const former = formerKey(siblings, property, reading);
  if (former === undefined) return { ...probes, [key]: freeName(probes, property, reading.names) };
  const { [former]: name = property, ...rest } = probes;
  return { ...rest, [RENAMED + former]: name, [key]: name };
}

function formerKey(siblings: readonly string[], property: string, reading: Reading): string | undefined {
  const named = reading.formerProbe === undefined ? undefined : keyOf(property, reading.formerProbe);
  if (named && siblings.includes(named)) return named;
  return reading.isOnlyProbe && siblings.length === 1 ? siblings.find((key) => !HAS_ADDRESS.test(key)) : undefined;
}

function freeName(probes: Probes, property: string, wanted: readonly string[] = []): string {
  const taken = Object.values(probes);
  let name = wanted.map(safeName).find((each) => !taken.includes(each)) ?? property;
  for (let n = 2; taken.includes(name); n++) name = `${property}_${n}`;
  return name;
}
