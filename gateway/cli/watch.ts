import { nameOf } from '../../schemas/names.js';
import { UserError } from '../../schemas/user-error.js';
import { liesIn } from '../../schemas/zones.js';
import type { Thing } from '../client/index.js';
import { fieldsOf, localTime, readCount, readSeconds, withUnit } from './format.js';
import { untilEnded, withMesh } from './live.js';
import { print, remark } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing, findUnits, labelOf } from './things.js';

interface Flags extends RemoteFlags {
  readonly events?: boolean;
  readonly count?: string;
  readonly for?: string;
}

export async function watch(texts: readonly string[], flags: Flags): Promise<void> {
  const seconds = flags.for === undefined ? undefined : readSeconds('--for', flags.for);
  let left = readCount('--count', flags.count);
  const remote = await findGateway(flags);
  const chosen = new Set((await Promise.all(texts.map((text) => findThing(remote, text)))).map(labelOf));
  const zones = [...chosen].filter((label) => label.startsWith('zone/')).map((label) => label.slice('zone/'.length));
  const units = await findUnits(remote);

  await withMesh(remote, (mesh) =>
    untilEnded(seconds, (end) => {
      const isChosen = (thing: Thing) =>
        chosen.size === 0 ||
        chosen.has(labelOf(thing)) ||
        zones.some((zone) => liesIn(thing, zone, (id) => mesh.zone(id, thing.gateway)));

      function show(thing: Thing, at: string, fields: object, what: string): void {
        if (left === 0 || !isChosen(thing)) return;
        const line = `${localTime(at).slice(11)}  ${(thing.kind === 'node' ? nameOf(thing) : labelOf(thing)).padEnd(20)}  ${what}`;
        print(flags, { kind: thing.kind, source: thing.id, at, ...fields }, () => [line]);
        if (--left === 0) end();
      }

      mesh.on('*', ({ missed: _, ...whole }, thing) => {
        show(
          thing,
          whole.at,
          whole,
          `event ${whole.event} ${fieldsOf(whole, units, thing.info?.properties)}`.trimEnd(),
        );
      });
      mesh.watch((change) => {
        // A button's `action` is left out, since its `press` event says the same.
        if (change.type === 'state' && !flags.events && !['last_seen', 'action'].includes(change.property)) {
          const { thing, property } = change;
          const state = thing.state[property];
          const what = `${property} ${withUnit(state?.value, state?.unit, units, property)}${state?.by ? ` by ${state.by}` : ''}`;
          if (state) show(thing, state.at, { property, ...state }, what);
        }
        if (change.type !== 'status' || mesh.status === 'closed') return;
        if (mesh.status === 'refused') end(new UserError('The gateway no longer takes this login.'));
        else if (mesh.status === 'connected') remark('Connected again. What happened meanwhile is in the history.');
        else remark('The connection is lost. Trying again…');
      });
      remark(`Watching ${remote.url}. Ctrl-C ends it.`);
    }).then(() => {
      if (left > 0 && left < Infinity) throw new UserError(`It ended ${left} short of --count.`);
    }),
  );
}
