import { useEffect, useState } from 'preact/hooks';
import { isWeakLink } from '../../../schemas/attention.js';
import { linkOf } from '../../../schemas/mesh-paths.js';
import { walkResultOf } from '../../../schemas/walk-test.js';
import type { Thing } from '../../client/index.js';
import { count, minutesAndSeconds, nameOf, optionOf } from '../format.js';
import { useEvents, useRemembered, useSite } from '../hooks.js';
import { keepAwake } from '../keep-awake.js';
import { Chime } from '../parts/chime.js';
import { Confirm, SelectField, TaskButton } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { Empty, Heading } from '../parts/layout.js';
import { LinkQuality } from '../parts/node-row.js';
import type { Node } from '../site.js';
import { Checklist } from './checklist.js';
import { WalkPlan } from './plan.js';
import { covers, isTicked, sensesMotion, walkOf } from './progress.js';

const LENGTH = 1800;
/** More time is offered when this many seconds are left, since after the test motion sets off real automations. */
const NEARLY_OVER = 600;

const setAll = (things: readonly Thing[], seconds: number | null) =>
  Promise.all(things.map((thing) => thing.set('walk_test', seconds)));
const start = (things: readonly Thing[]) => setAll(things, LENGTH);

export function WalkTest() {
  const site = useSite();
  const [chime] = useState(() => new Chime());
  const [sound, setSound] = useRemembered('sound', 'on');
  const [area, setArea] = useRemembered('walked zone');
  useEffect(() => chime.prepare(), [chime]);
  useEffect(keepAwake, []);
  useEvents(({ event }, node) => {
    if (event !== 'walk') return;
    // The chime waits a moment for the link quality, which comes in its own message just after the event.
    setTimeout(() => chime.ring({ weak: isWeakLink(linkOf(site.node(node.id))), sound: sound === 'on' }), 50);
  });

  const { walked, isRunning, markOf } = walkOf(site);
  if (!isRunning && !site.nodes.some(sensesMotion)) {
    return (
      <>
        <Heading title="Walk test" />
        <Empty icon="walk" title="No motion sensors yet">
          Once there are some, walk past each to prove that it sees you and is heard.
        </Empty>
      </>
    );
  }
  const chosen = site.find({ kind: 'zone', id: area }) ?? site.gateway;
  const scope = isRunning ? walked : [chosen];
  const sensors = site.nodes.filter((node) => sensesMotion(node) && scope.some((thing) => covers(site, thing, node)));
  const ticked = sensors.filter((node) => isTicked(markOf(node)));
  const open = sensors.filter((node) => !isTicked(markOf(node)));
  const doubted = ticked.filter((node) => walkResultOf(node)?.unfinished_at);
  const left = Math.min(...walked.map((thing) => site.secondsLeft(thing, 'walk_test')));
  const zones = site.zones.map(optionOf);
  const soundSwitch = (
    <button type="button" onClick={() => setSound(sound === 'on' ? 'off' : 'on')}>
      {sound === 'on' ? 'Mute' : 'Unmute'}
    </button>
  );
  const retest = isRunning ? undefined : (node: Node) => start([node]);
  const latest = isRunning ? latestOf(ticked) : undefined;
  const rest = [...open, ...doubted];
  return (
    <>
      <Heading title="Walk test" actions={soundSwitch}>
        {!isRunning && 'Prove that each sensor sees you'}
        {isRunning &&
          `${site.isLive ? `${minutesAndSeconds(left)} left` : 'Under way'} · No automation fires${whereIs(walked)}`}
      </Heading>
      <section class="card stage">
        {isRunning ? (
          <LatestDetection node={latest} />
        ) : (
          <p class="muted">
            Each sensor is ticked off, with a sound and a buzz, as you walk past it. Meanwhile motion fires no
            automation.
          </p>
        )}
        <p class="score" role="status">
          <strong>{ticked.length}</strong> of {sensors.length} {isRunning ? 'seen' : 'passed'}
        </p>
        <progress aria-label="Sensors seen" max={sensors.length} value={ticked.length} />
        {!isRunning && zones.length > 0 && (
          <SelectField
            label="Where"
            value={chosen.kind === 'zone' ? chosen.id : ''}
            onChange={setArea}
            options={[['', 'The whole site'], ...zones]}
          />
        )}
        {/* The keys keep a button from taking over the place, and the focus, of one that did the opposite. */}
        {isRunning ? (
          <Ending key="ending" walked={walked} unseen={open.length} isNearlyOver={site.isLive && left < NEARLY_OVER} />
        ) : (
          <div key="starting" class="actions">
            {rest.length > 0 && rest.length < sensors.length && (
              <TaskButton look="big primary" work={() => start(rest)}>
                Test the other {rest.length}
              </TaskButton>
            )}
            <TaskButton look={rest.length === sensors.length ? 'big primary' : 'big'} work={() => start([chosen])}>
              Start the walk test
            </TaskButton>
            {ticked.length > 0 && (
              <a class={rest.length > 0 ? 'button big' : 'button big primary'} href="#/handover">
                Hand over
              </a>
            )}
          </div>
        )}
      </section>
      <WalkPlan sensors={sensors} latest={latest} markOf={markOf} />
      <div class="columns">
        <Checklist title={isRunning ? 'Not seen yet' : 'Not passed yet'} nodes={open} markOf={markOf} retest={retest} />
        <Checklist title={isRunning ? 'Seen' : 'Passed'} nodes={ticked} markOf={markOf} retest={retest} />
      </div>
    </>
  );
}

function whereIs(walked: readonly Thing[]): string {
  const [first] = walked;
  if (!first || first.kind === 'gateway') return '';
  if (walked.length > 1) return ` for ${first.kind === 'node' ? 'these sensors' : 'these zones'}`;
  return ` ${first.kind === 'zone' ? 'in' : 'for'} ${nameOf(first)}`;
}

function Ending({ walked, unseen, isNearlyOver }: { walked: readonly Thing[]; unseen: number; isNearlyOver: boolean }) {
  const finish = () => setAll(walked, 0);
  return (
    <div class="actions">
      {unseen > 0 ? (
        <Confirm look="big" action="Finish" question={`Finish with ${count(unseen, 'sensor')} not seen?`} work={finish}>
          A sensor that has not seen you fails this test, also if it passed an earlier one. If you have not walked past
          them all, choose Stop instead, which fails none.
        </Confirm>
      ) : (
        <TaskButton look="big primary" work={finish}>
          Finish
        </TaskButton>
      )}
      {unseen > 0 && (
        <TaskButton look="big" work={() => setAll(walked, null)}>
          Stop
        </TaskButton>
      )}
      {isNearlyOver && (
        <TaskButton look="big" work={() => start(walked)}>
          More time
        </TaskButton>
      )}
    </div>
  );
}

const atOf = (node: Node) => walkResultOf(node)?.at ?? '';
const latestOf = (seen: readonly Node[]) =>
  seen.reduce<Node | undefined>((last, each) => (last && atOf(last) >= atOf(each) ? last : each), undefined);

function LatestDetection({ node }: { node?: Node }) {
  const { isLive } = useSite();
  return (
    <div aria-live="polite">
      {isLive ? (
        // Changing the key restarts the CSS animation for each detection.
        <div key={node && atOf(node)} class={node ? 'sighting seen' : 'sighting'}>
          <Icon name={node ? 'check' : 'walk'} />
          <strong>{node ? nameOf(node) : 'Start walking'}</strong>
          {node && <LinkQuality link={linkOf(node)} />}
        </div>
      ) : (
        <div class="sighting">
          <Icon name="warning" />
          <strong>Keep walking</strong>
          <p>This device has lost its link. The test goes on, and the ticks catch up when the link is back.</p>
        </div>
      )}
    </div>
  );
}
