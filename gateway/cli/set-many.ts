// `motegate set` for all nodes of a zone or a model, with a result for each.
import { nameOf } from '../../schemas/names.js';
import type { Result, Snapshot } from '../../schemas/payloads.js';
import { own } from '../../schemas/properties.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { liesIn } from '../../schemas/zones.js';
import { shownIn } from './format.js';
import { print, progress, table } from './output.js';
import { findGateway, type Remote } from './remote.js';
import { ask, readTimes, type SetFlags, STILL_WAITING } from './set.js';
import { findThing, findUnits } from './things.js';

/** Each request holds a connection while it waits for its device. */
const AT_ONCE = 200;
/** These mean one node each, and no slip of a filter may remove a site. */
const NOT_FOR_MANY = ['name', 'remove', 'replaces', 'planned_as'];

type Row = { readonly id: string; readonly name: string; readonly status: string } & Partial<Omit<Result, 'status'>>;

async function select(remote: Remote, { zone: zoneName, model }: SetFlags): Promise<Snapshot[]> {
  const zone = zoneName === undefined ? undefined : (await findThing(remote, `zone/${zoneName}`)).id;
  const [all, zones] = await Promise.all([remote.call<Snapshot[]>('nodes'), remote.call<Snapshot[]>('zones')]);
  const zonesById = new Map(zones.map((each) => [each.id, each]));
  const inZone = all.filter((node) => !zone || liesIn(node, zone, (id) => zonesById.get(id)));
  const isModel = (node: Snapshot) =>
    [node.model, `${node.vendor} ${node.model}`].some((each) => each?.toLowerCase() === model?.toLowerCase());
  const nodes = model === undefined ? inZone : inZone.filter(isModel);
  if (nodes.length > 0) return nodes;
  const models = [...new Set(inZone.flatMap((node) => node.model ?? []))].sort();
  throw new UserError(`No node matches.${models.length > 0 ? ` The models are ${models.join(', ')}.` : ''}`);
}

export async function setMany(property: string, given: string | undefined, flags: SetFlags): Promise<void> {
  if (NOT_FOR_MANY.includes(property)) throw new UserError(`${property} is set for one node at a time.`);
  const times = readTimes(flags);
  const remote = await findGateway(flags);
  const [nodes, units] = await Promise.all([select(remote, flags), findUnits(remote)]);
  const declaredBy = ({ properties }: Snapshot) => own(properties, property);
  const hasUse = (node: Snapshot) =>
    declaredBy(node)?.role && own(node.properties, declaredBy(node)?.about ?? property);
  const first = nodes.find(hasUse);
  if (!first)
    throw new UserError(`None of these nodes has ${property} to set. "motegate nodes show" lists what one has.`);
  if (given === undefined && declaredBy(first)?.type !== 'action') throw new UserError(`Give a value for ${property}.`);

  async function setOne(node: Snapshot): Promise<Row> {
    const label = { id: node.id, name: nameOf(node) };
    if (!hasUse(node))
      return { ...label, status: 'skipped', reason: `It has no ${declaredBy(node)?.about ?? property}.` };
    try {
      const result = await remote.read<Partial<Result>>(await ask(remote, node, property, given, units, times));
      return { ...label, status: 'rejected', ...result };
    } catch (error) {
      return { ...label, status: 'unknown', reason: messageOf(error) };
    }
  }
  const rows: Row[] = [];
  while (rows.length < nodes.length) {
    progress(`Setting ${rows.length + 1} of ${nodes.length}…`);
    rows.push(...(await Promise.all(nodes.slice(rows.length, rows.length + AT_ONCE).map(setOne))));
  }
  progress('');

  const statuses = rows.map(({ status }) => status);
  const tally = [...new Set(statuses)].map(
    (status) => `${statuses.filter((each) => each === status).length} ${status}`,
  );
  const shown = ({ value = null }: Row) =>
    value === null ? 'null' : shownIn(first.properties, property, value, units);
  print(flags, rows, () => [
    ...table([
      ['ID', 'NAME', 'RESULT', ''],
      ...rows.map((row) => [row.id, row.name, row.status, row.reason ?? shown(row)]),
    ]),
    '',
    `${tally.join(', ')}.`,
  ]);
  if (rows.some(({ status, reason }) => reason && status !== 'skipped')) process.exitCode = 1;
  else if (rows.some(({ final }) => final === false)) process.exitCode = STILL_WAITING;
}
