import { useEffect, useState } from 'preact/hooks';
import { isWeakLink } from '../../../schemas/attention.js';
import type { HandoverRow } from '../../../schemas/handover.js';
import { liesIn } from '../../../schemas/zones.js';
import type { Thing } from '../../client/index.js';
import { minutesAndSeconds, nameOf, timeOf } from '../format.js';
import { useEvents, useLoad, useRemembered, useSite } from '../hooks.js';
import { Chime } from '../parts/chime.js';
import { SelectField, TaskButton } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { Card, Empty, ErrorNote, Heading } from '../parts/layout.js';
import { zoneNameOf } from '../parts/naming.js';
import { LinkQuality, linkOf } from '../parts/node-row.js';
import type { Node, Site } from '../site.js';

const LENGTH = 1800;
/** More time is offered when this many seconds are left, since after the test motion sets off real automations. */
const NEARLY_OVER = 600;
const SHOWN = 200;

/** The gateway or the zone that is being walked. */
export function walkingIn(site: Site): Thing | undefined {
  return [site.gateway, ...site.zones].find((thing) => site.secondsLeft(thing, 'walk_test') > 0);
}

export function WalkTest() {
  const site = useSite();
  const [chime] = useState(() => new Chime());
  const [sound, setSound] = useRemembered('sound', 'on');
  const [area, setArea] = useState('');
  const [heard, setHeard] = useState<ReadonlyMap<string, string>>(new Map());
  const [latest, setLatest] = useState<Detection>();
  const { data: rows, error } = useLoad<HandoverRow[]>('handover');
  useEffect(() => chime.prepare(), [chime]);

  const walking = walkingIn(site);
  const scope = walking ?? (area ? site.zone(area) : site.gateway);
  const inScope = (node: Node) => scope.kind === 'gateway' || liesIn(node, scope.id, site.zone);
  const sensors = site.nodes.filter((node) => node.info?.properties.motion && inScope(node));
  useEvents(({ event, at, id }, node) => {
    if (event !== 'walk') return;
    setHeard((before) => new Map(before).set(node.id, at));
    setLatest({ id, at, node: node.id });
    // The chime waits a moment for the link quality, which comes in its own message just after the event.
    setTimeout(() => chime.ring({ weak: isWeakLink(linkOf(site.node(node.id))), sound: sound === 'on' }), 50);
  });

  // Which sensors have passed is read from the gateway, so it survives a reload and is the same on a second phone.
  const seenAt = new Map(heard);
  for (const { id, walk_test_at: at } of rows ?? []) if (at && at > (seenAt.get(id) ?? '')) seenAt.set(id, at);
  const began = walking?.state.walk_test?.since ?? '';
  const hasPassed = ({ id }: Node) => Boolean(seenAt.get(id)) && (seenAt.get(id) ?? '') >= began;
  const [passed, waiting] = [sensors.filter(hasPassed), sensors.filter((node) => !hasPassed(node))];

  if (!walking && !site.nodes.some(({ info }) => info?.properties.motion)) {
    return (
      <>
        <Heading title="Walk test" />
        <Empty icon="walk" title="No motion sensors yet">
          Once there are some, walk past each to prove that it sees you and is heard.
        </Empty>
      </>
    );
  }
  const left = walking ? site.secondsLeft(walking, 'walk_test') : 0;
  const soundSwitch = (
    <button type="button" onClick={() => setSound(sound === 'on' ? 'off' : 'on')}>
      {sound === 'on' ? 'Mute' : 'Unmute'}
    </button>
  );
  const zones = site.zones.map((zone) => [zone.id, nameOf(zone)] as const);
  return (
    <>
      <Heading title="Walk test" actions={soundSwitch}>
        {walking
          ? `${minutesAndSeconds(left)} left · No automation fires${walking.kind === 'zone' ? ` in ${nameOf(walking)}` : ''}`
          : 'Prove that each sensor sees you'}
      </Heading>
      <section class="card stage">
        {walking ? (
          <LatestDetection sighting={latest && latest.at >= began ? latest : undefined} />
        ) : (
          <p class="muted">
            Each sensor is ticked off, with a sound and a buzz, as you walk past it. Meanwhile motion fires no
            automation.
          </p>
        )}
        <p class="score" role="status">
          <strong>{passed.length}</strong> of {sensors.length} seen
        </p>
        <progress aria-label="Sensors seen" max={sensors.length} value={passed.length} />
        {!walking && zones.length > 0 && (
          <SelectField label="Where" value={area} onChange={setArea} options={[['', 'The whole site'], ...zones]} />
        )}
        <div class="actions">
          {walking && left < NEARLY_OVER && (
            <TaskButton look="big" work={() => scope.set('walk_test', LENGTH)}>
              More time
            </TaskButton>
          )}
          <TaskButton
            look={walking && waiting.length > 0 ? 'big' : 'big primary'}
            work={() => scope.set('walk_test', walking ? 0 : LENGTH)}
          >
            {walking ? 'Finish' : 'Start the walk test'}
          </TaskButton>
          {!walking && passed.length > 0 && (
            <a class="button big" href="#/handover">
              Hand over
            </a>
          )}
        </div>
      </section>
      <ErrorNote>{error}</ErrorNote>
      <div class="columns">
        <Checklist title="Not seen yet" nodes={waiting} seenAt={seenAt} />
        <Checklist title="Seen" nodes={passed} seenAt={seenAt} ticked />
      </div>
    </>
  );
}

interface Detection {
  readonly id: string;
  readonly at: string;
  readonly node: string;
}

function LatestDetection({ sighting }: { sighting: Detection | undefined }) {
  const site = useSite();
  const node = sighting && site.node(sighting.node);
  return (
    <div aria-live="polite">
      {/* Changing the key restarts the CSS animation for each detection. */}
      <div key={sighting?.id} class={node ? 'sighting seen' : 'sighting'}>
        <Icon name={node ? 'check' : 'walk'} />
        <strong>{node ? nameOf(node) : 'Start walking'}</strong>
        {node && <LinkQuality link={linkOf(node)} />}
      </div>
    </div>
  );
}

interface ChecklistProps {
  readonly title: string;
  readonly nodes: readonly Node[];
  readonly seenAt: ReadonlyMap<string, string>;
  readonly ticked?: boolean;
}

function Checklist({ title, nodes, seenAt, ticked }: ChecklistProps) {
  const site = useSite();
  if (nodes.length === 0) return null;
  return (
    <Card title={title}>
      <ul class="rows">
        {nodes.slice(0, SHOWN).map((node) => {
          const [at, status] = [seenAt.get(node.id), node.state.status?.value];
          const notes = [
            zoneNameOf(site, node),
            status !== 'online' && status,
            at && `${ticked ? '' : 'last seen '}${timeOf(at)}`,
          ];
          return (
            <li key={node.id} class="row">
              <span class={ticked ? 'badge good' : 'badge'}>
                <Icon name={ticked ? 'check' : 'motion'} />
              </span>
              <span class="text">
                <strong>{nameOf(node)}</strong>
                <small>{notes.filter(Boolean).join(' · ')}</small>
              </span>
              <LinkQuality link={linkOf(node)} />
            </li>
          );
        })}
      </ul>
      {nodes.length > SHOWN && <p class="muted">And {nodes.length - SHOWN} more. Choose a zone to see them.</p>}
    </Card>
  );
}
