// Plays a definition over the last week, and draws when it would have been on.
import { useMemo, useState } from 'preact/hooks';
import type { Definition, RuleTrial } from '../../../schemas/rule-definition.js';
import { describeTrial, withNames } from '../../../schemas/rule-sentence.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { useSite } from '../hooks.js';
import { TaskButton } from '../parts/controls.js';

const MINUTE = 60_000;
const DAY = 1440;
/** A run is drawn at least this many minutes wide, or a phone would not show it. */
const NARROWEST = 8;

export function Trial({ build, explain = String }: { build(): Definition; explain?(reason: string): string }) {
  const site = useSite();
  const [tried, setTried] = useState<{ trial: RuleTrial; definition: Definition }>();
  async function play(): Promise<void> {
    const definition = build();
    const call = site.api.call<RuleTrial>('rules/try', { method: 'POST', body: { value: definition } });
    const trial = await call.catch((error) => Promise.reject(new UserError(explain(messageOf(error)))));
    setTried({ trial, definition });
  }
  const [summary, obstacle] = [tried && describeTrial(tried.trial, tried.definition), tried?.trial.skipped.at(-1)];
  return (
    <section class="card stack">
      <div class="actions">
        <TaskButton work={play}>Try on last week</TaskButton>
      </div>
      <p role="status" class={tried ? '' : 'muted'}>
        {summary ?? 'See what it would have done. Nothing is switched.'}
      </p>
      {tried && <Timeline trial={tried.trial} timeZone={site.gateway.state.timezone?.value} />}
      {obstacle && (
        <small>Amber marks when it was held back. The last time: {withNames(obstacle.reason, site.find)}</small>
      )}
    </section>
  );
}

/** Lays a trial out by the site's own clock: for each day, the outlines of its parts in minutes since midnight. */
function daysOf({ from, to, runs, skipped }: RuleTrial, timeZone: string | undefined) {
  const clock = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const minuteOf = (at: string) => Date.parse(`${clock.format(new Date(at)).replace(' ', 'T')}Z`) / MINUTE;
  const [start, end] = [minuteOf(from), minuteOf(to)];
  const spans = {
    known: [[start, end]],
    skipped: skipped.map(({ at }) => [minuteOf(at), minuteOf(at)]),
    ran: runs.map(({ began, ended }) => [minuteOf(began), minuteOf(ended ?? to)]),
  };
  const name = new Intl.DateTimeFormat(undefined, { timeZone: 'UTC', weekday: 'short', day: 'numeric' });
  return Array.from({ length: Math.floor(end / DAY) - Math.floor(start / DAY) + 1 }, (_, i) => {
    const midnight = (Math.floor(start / DAY) + i) * DAY;
    const outline = ([first = 0, last = 0]: readonly number[]) => {
      if (first >= midnight + DAY || (first < midnight && last <= midnight)) return '';
      const left = Math.min(Math.max(first - midnight, 0), DAY - NARROWEST);
      return `M${left} 0H${Math.max(Math.min(last - midnight, DAY), left + NARROWEST)}V1H${left}z`;
    };
    const parts = Object.entries(spans).map(([part, all]) => [part, all.map(outline).join('')] as const);
    return { name: name.format(midnight * MINUTE), parts };
  });
}

function Timeline({ trial, timeZone }: { trial: RuleTrial; timeZone: string | undefined }) {
  const days = useMemo(() => daysOf(trial, timeZone), [trial, timeZone]);
  return (
    <div class="timeline" role="img" aria-label="Its runs on each day of the last week">
      {days.flatMap(({ name, parts }) => [
        <small key={name}>{name}</small>,
        <svg key={`${name} runs`} viewBox={`0 0 ${DAY} 1`} preserveAspectRatio="none" aria-hidden="true">
          {parts.map(([part, outline]) => (
            <path key={part} class={part} d={outline} />
          ))}
        </svg>,
      ])}
      <div class="hours">
        {['00:00', '06:00', '12:00', '18:00'].map((hour) => (
          <small key={hour}>{hour}</small>
        ))}
      </div>
    </div>
  );
}
