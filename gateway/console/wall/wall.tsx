import { useEffect, useMemo } from 'preact/hooks';
import type { NodeAlarm } from '../../../schemas/attention.js';
import { ago, count, duration, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { keepAwake } from '../keep-awake.js';
import { Icon } from '../parts/icon.js';
import { LivePlan } from '../plan/live.js';
import { looksOf } from '../plan/look.js';
import { hasPlan, type Zone } from '../plan/places.js';
import type { Node } from '../site.js';
import type { WallAddress } from './address.js';
import { Tiles } from './tiles.js';

const ALARMS_SHOWN = 2;

export function Wall({ address }: { address: WallAddress }) {
  const site = useSite();
  const zone = address.zone ? site.zone(address.zone) : undefined;
  const title = zone ? nameOf(zone) : 'All zones';
  const timeZone = site.gateway.state.timezone?.value;
  const clock = useMemo(() => new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', timeZone }), [timeZone]);
  useEffect(keepAwake, []);
  useEffect(() => {
    document.title = `${title} · motegate`;
  }, [title]);

  function content() {
    if (zone && !zone.info) return <p class="muted centred">This zone has been removed.</p>;
    return zone && address.shows === 'plan' && hasPlan(zone) ? (
      <LivePlan zone={zone} onWall />
    ) : (
      <Tiles within={zone} />
    );
  }

  const away = Date.now() - site.lastLiveAt;
  return (
    <main class="wall">
      <header>
        <h1 class="clipped">{title}</h1>
        {!address.key && (
          <a class="button small" href={`#/displays/${address.zone}`}>
            Leave
          </a>
        )}
        {document.fullscreenEnabled && !document.fullscreenElement && (
          <button
            type="button"
            class="small"
            onClick={() => document.documentElement.requestFullscreen().catch(() => {})}
          >
            Full screen
          </button>
        )}
        {/* The seconds run, so that a screen that has frozen can be told from a quiet house. */}
        {site.isLive && <p class="clock">{`Live · ${clock.format(site.now())}`}</p>}
      </header>
      {site.isLive ? (
        <Alarms within={zone} />
      ) : (
        <p class="notice critical" role="alert">
          <Icon name="warning" />
          <span>
            <strong>Not live.</strong> No link to the gateway{away >= 60_000 && ` for ${duration(away)}`}. Trying again…
          </span>
        </p>
      )}
      <div class="scene">{content()}</div>
    </main>
  );
}

/** The alarms of all that lies in the zone, whether or not it is on the plan. */
function Alarms({ within }: { within?: Zone }) {
  const site = useSite();
  const nodes = within && new Set(site.nodesIn(within.id));
  const alarms = site.alarms.filter(({ node }) => nodes?.has(node) ?? true);
  const lookOf = looksOf(site);
  /** An alarm's reason quotes the last reading, so one that may be old is given its age. */
  function reasonOf({ node, alarm, property, reason }: NodeAlarm<Node>): string {
    const [{ isUnknown, isOld }, at] = [lookOf(node), node.state[property]?.at];
    const mayBeOld = alarm !== 'silence' && (isUnknown || (isOld && property === 'temperature'));
    return mayBeOld && at ? `${reason} Last read ${ago(at, site.now())}.` : reason;
  }
  const shown = alarms.slice(0, ALARMS_SHOWN).map((each) => ({ ...each, reason: reasonOf(each) }));
  return (
    <div class="notices" aria-live="polite">
      {shown.map(({ node, alarm, severity, reason, acknowledged }) => (
        <p key={`${node.id}/${alarm}`} class={acknowledged ? 'notice' : `notice ${severity}`}>
          <Icon name={acknowledged ? 'check' : 'warning'} />
          <span>
            <strong>{nameOf(node)}:</strong> {reason}
            {acknowledged && ' Acknowledged.'}
          </span>
        </p>
      ))}
      {alarms.length > shown.length && <p class="critical">And {count(alarms.length - shown.length, 'more alarm')}</p>}
    </div>
  );
}
