// Lists of rules: all of a site's, and those that concern one node or zone.
import { useState } from 'preact/hooks';
import { own } from '../../../schemas/properties.js';
import { needsOf, pathOf, targetsOf } from '../../../schemas/rule-paths.js';
import { describeRule, withNames } from '../../../schemas/rule-sentence.js';
import type { Thing } from '../../client/index.js';
import { count, labelOf, minutesAndSeconds, nameOf, plain, timeOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Card, Empty, Heading, LinkRow } from '../parts/layout.js';
import type { Rule, Site } from '../site.js';
import { FORM_LABELS, formWith } from './choices.js';
import type { FormName } from './forms.js';

const PAGE = 50;
/** A list that is longer than this gets a search field. */
const SHORT_LIST = 8;
const TONES = { active: 'good', overridden: 'warning', broken: 'critical' };

export const sentenceOf = (site: Site, { state }: Rule) =>
  state.definition ? describeRule(state.definition.value, site.find) : '';

export const toneOf = ({ state, live }: Rule) => (live && own(TONES, state.status?.value ?? '')) || '';

export function statusOf(site: Site, { state: { status, off_at: offAt, fault }, live }: Rule): string {
  if (!live) return 'Its status is unknown until the link is back.';
  if (status?.value === 'broken') return `Broken. ${withNames(fault?.value ?? '', site.find)}`;
  if (status?.value === 'waiting') return fault?.value ?? 'Waiting.';
  if (status?.value === 'overridden') return 'Switched off by hand. It stays off until the rule would have ended.';
  if (!offAt?.value) return `${labelOf(status?.value ?? 'idle')}.`;
  const left = Math.max(0, Math.ceil((Date.parse(offAt.value) - site.now()) / 1000));
  return `Active. It switches off ${left < 3600 ? `in ${minutesAndSeconds(left)}` : `at ${timeOf(offAt.value)}`}.`;
}

function RuleRows({ rules }: { rules: readonly Rule[] }) {
  const site = useSite();
  const [limit, setLimit] = useState(PAGE);
  return (
    <>
      <ul class="rows">
        {rules.slice(0, limit).map((rule) => (
          <LinkRow key={rule.id} href={`#/rule/${rule.id}`} icon="rule" tone={toneOf(rule)} title={nameOf(rule)}>
            {sentenceOf(site, rule)}{' '}
            {rule.live && rule.state.status?.value !== 'idle' && (
              <strong class={toneOf(rule)}>{statusOf(site, rule)}</strong>
            )}
          </LinkRow>
        ))}
      </ul>
      {rules.length > limit && (
        <button type="button" onClick={() => setLimit(limit + PAGE)}>
          Show more
        </button>
      )}
    </>
  );
}

export function RuleList() {
  const site = useSite();
  const [search, setSearch] = useRemembered('rule search');
  const { rules } = site;
  const wanted = rules.length > SHORT_LIST ? plain(search.trim()) : '';
  const found = rules.filter((rule) => !wanted || plain(`${nameOf(rule)} ${sentenceOf(site, rule)}`).includes(wanted));
  const isBroken = ({ state }: Rule) => Number(state.status?.value === 'broken');
  const add = site.may('installer') && (
    <a class="button primary" href="#/rules/new">
      New rule
    </a>
  );
  return (
    <>
      <Heading title="Rules" actions={rules.length > 0 && add}>
        {rules.length > 0 && count(rules.length, 'rule')}
      </Heading>
      {rules.length > SHORT_LIST && (
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {rules.length === 0 ? (
        <Empty icon="rule" title="No rules yet" actions={add}>
          A rule switches lamps and plugs inside the gateway: by motion, a button, a temperature or the time.
        </Empty>
      ) : (
        <section class="card">
          {found.length === 0 && <p class="muted">No rule matches.</p>}
          <RuleRows rules={found.sort((a, b) => isBroken(b) - isBroken(a))} />
        </section>
      )}
    </>
  );
}

export function FormList() {
  return (
    <div class="flow">
      <Heading title="New rule" back={['#/rules', 'Rules']} />
      <ul class="card rows">
        {(Object.keys(FORM_LABELS) as FormName[]).map((form) => (
          <LinkRow
            key={form}
            href={`#/rules/new/${form}`}
            icon={FORM_LABELS[form].icon}
            title={FORM_LABELS[form].title}
          >
            {FORM_LABELS[form].about}
          </LinkRow>
        ))}
        <LinkRow href="#/rules/new/text" icon="code" title="Something else">
          Write any rule as text
        </LinkRow>
      </ul>
    </div>
  );
}

const needs = ({ state }: Rule, thing: Thing) =>
  state.definition && needsOf(state.definition.value).includes(pathOf(thing));

function zonesAround(site: Site, { state }: Thing): string[] {
  const id = state.zone?.value;
  return typeof id === 'string' ? [id, ...zonesAround(site, site.zone(id))] : [];
}

/** The rules that name a thing or switch it through its zone, and the way to make one more. */
export function RulesOf({ thing }: { thing: Thing }) {
  const site = useSite();
  const zones = thing.state.light?.value ? zonesAround(site, thing) : [];
  const switchesZone = ({ state }: Rule) =>
    (state.definition && zones.length > 0 ? targetsOf(state.definition.value) : []).some((path) =>
      zones.some((zone) => ['on', 'brightness', 'toggle'].some((name) => path === `zone/${zone}/${name}`)),
    );
  const rules = site.rules.filter((rule) => needs(rule, thing) || switchesZone(rule));
  const form = site.may('installer') && formWith(thing);
  const add = form && (
    <a class="button" href={`#/rules/new/${form}/${pathOf(thing)}`}>
      Switch something with this
    </a>
  );
  if (rules.length === 0) return add || null;
  return (
    <Card title="Rules">
      <div class="stack">
        <RuleRows rules={rules} />
        {add}
      </div>
    </Card>
  );
}

/** Part of the question before a removal. */
export function NeededBy({ thing }: { thing: Thing }) {
  const names = useSite()
    .rules.filter((rule) => rule.id !== thing.id || thing.kind !== 'rule')
    .filter((rule) => needs(rule, thing))
    .map((rule) => `“${nameOf(rule)}”`);
  if (names.length === 0) return null;
  const [subject, verb] = names.length === 1 ? ['1 rule needs', 'stops'] : [`${names.length} rules need`, 'stop'];
  return <strong class="critical">{`${subject} it, and ${verb} working without it: ${names.join(', ')}. `}</strong>;
}
