import type { Property } from '../../../schemas/properties.js';
import type { Thing } from '../../client/index.js';
import { ago, labelOf } from '../format.js';
import { useSite } from '../hooks.js';
import { LastPress } from './events.js';

const FIRST = ['temperature', 'motion'];

/** Lists the names of a thing's readings, with temperature and motion first. */
export function readingsOf({ info, state }: Thing): string[] {
  const isReading = ({ type, role }: Property) => !role && (type === 'number' || type === 'boolean');
  const names = Object.entries(info?.properties ?? {}).flatMap(([name, property]) =>
    isReading(property) && (state[name]?.value ?? null) !== null ? name : [],
  );
  return [...FIRST.filter((name) => names.includes(name)), ...names.filter((name) => !FIRST.includes(name))];
}

export function Readings({ thing }: { thing: Thing }) {
  const site = useSite();
  const current = thing.live && (thing.state.status?.value ?? 'online') === 'online';
  const texts = Object.entries(thing.info?.properties ?? {}).flatMap(([name, { type, role }]) => {
    const ofDevice = !['status', 'last_seen', 'parent', 'action'].includes(name);
    return !role && ofDevice && (type === 'text' || type === 'choice') && thing.state[name] ? name : [];
  });
  const names = [...readingsOf(thing), ...texts];
  const isButton = thing.info?.properties.action !== undefined;
  if (names.length === 0 && !isButton) return null;
  return (
    <dl class="tiles">
      {isButton && <LastPress thing={thing} />}
      {names.map((name) => {
        const { value, unit, at = '' } = thing.state[name] ?? {};
        const text = site.show(name, value, unit);
        const [figure, after] = typeof value === 'number' ? text.split('\u00a0') : [text];
        return (
          <div key={name} class={current && name === 'motion' && value ? 'moving' : ''}>
            <dt>{labelOf(name)}</dt>
            <dd class={current ? 'value' : 'value old'}>
              {figure} {after && <small>{after}</small>}
            </dd>
            {thing.kind === 'node' && <dd class="age">{ago(at, site.now())}</dd>}
          </div>
        );
      })}
    </dl>
  );
}

export function Concerns({ thing }: { thing: Thing }) {
  const own = useSite().concerns.filter(({ kind, id, alarm }) => kind === thing.kind && id === thing.id && !alarm);
  return own.map(({ reason, severity }) => (
    <p key={reason} class={`note ${severity}`}>
      {reason}
    </p>
  ));
}
