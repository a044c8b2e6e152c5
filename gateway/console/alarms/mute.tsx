import { useState } from 'preact/hooks';
import type { Thing } from '../../client/index.js';
import { dateOf, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Chips, Dialog, Form, SelectField, TaskButton } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import type { Node, Site } from '../site.js';

const SPANS = [
  ['3600', '1 hour'],
  ['28800', '8 hours'],
  ['86400', '1 day'],
  ['604800', '1 week'],
] as const;

/** A siren or a smoke alarm may have a `mute` of its own, which is no countdown. */
const canMute = ({ info }: Thing) => info?.properties.mute?.countdown === true;

const titleOf = (thing: Thing) =>
  thing.kind === 'gateway' ? 'The whole site' : thing.kind === 'zone' ? `The zone ${nameOf(thing)}` : nameOf(thing);

export const mutedIn = (site: Site): Thing[] =>
  [site.gateway, ...site.zones, ...site.nodes].filter((thing) => thing.state.mute?.value && canMute(thing));

export function MuteRow({ thing }: { thing: Thing }) {
  const { value, at = '' } = thing.state.mute ?? {};
  return (
    <li class="mute">
      <Icon name="muted" />
      <p class="text">
        <strong>{titleOf(thing)}</strong>
        <small>Muted until {dateOf(Date.parse(at) + Number(value) * 1000)}</small>
      </p>
      {useSite().may('automation') && (
        <TaskButton look="small" work={() => thing.set('mute', 0)}>
          Unmute
        </TaskButton>
      )}
    </li>
  );
}

/** Offers a node, its zone and the whole site, or without a node the site and every zone. */
export function MuteDialog({ node, close }: { node?: Node; close(): void }) {
  const site = useSite();
  const zone = node?.state.zone?.value;
  const candidates: Thing[] = node
    ? [node, ...(zone ? [site.zone(zone)] : []), site.gateway]
    : [site.gateway, ...site.zones];
  const things = candidates.filter(canMute);
  const [topic, setTopic] = useState(things[0]?.topic ?? '');
  const [seconds, setSeconds] = useState<string>(SPANS[0][0]);
  async function work(): Promise<void> {
    await candidates.find((thing) => thing.topic === topic)?.set('mute', Number(seconds));
    close();
  }
  return (
    <Dialog title="Mute notifications" close={close}>
      <p class="muted">
        Alarms are still shown and recorded. One that is still active when the time is up is then sent.
      </p>
      <Form submit="Mute" work={work} cancel={close}>
        <SelectField
          label="What to mute"
          value={topic}
          onChange={setTopic}
          options={things.map((thing) => [thing.topic, titleOf(thing)])}
        />
        <Chips label="For" value={seconds} onChange={setSeconds} options={SPANS} />
      </Form>
    </Dialog>
  );
}

/** Mutes before any alarm has begun, as for a defrost by hand. */
export function MuteButton({ node, look }: { node?: Node; look?: string }) {
  const [isOpen, setOpen] = useState(false);
  if (!useSite().may('automation')) return null;
  return (
    <>
      <button type="button" class={look} onClick={() => setOpen(true)}>
        Mute…
      </button>
      {isOpen && <MuteDialog node={node} close={() => setOpen(false)} />}
    </>
  );
}
