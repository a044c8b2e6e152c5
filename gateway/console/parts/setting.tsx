// The settings form is made from a thing's `info`, so it also works for a device that motegate has never seen.

import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { own, type Property, type Value } from '../../../schemas/properties.js';
import { shownProperty, shownValue } from '../../../schemas/temperature.js';
import type { Thing } from '../../client/index.js';
import { ago, capitalised, labelOf, nameOf, show, typedValue } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import type { Outcome } from '../site.js';
import { Question } from './controls.js';
import { Card } from './layout.js';
import { hasFailed, PendingLine, pendingOf, waitingWords } from './pending.js';

export type Entry = readonly [name: string, property: Property];

/** Lists a thing's settings, except those that have a screen of their own or do not apply to it. */
export function settingsOf({ info, kind }: Thing): Entry[] {
  const all = info?.properties ?? {};
  // A sketch's pin is a number without a unit.
  const isInput = ({ type, unit, role, option }: Property) =>
    !option && (type === 'boolean' || (type === 'number' && !unit && !role));
  const hasInput = Object.entries(all).some(
    ([name, each]) => isInput(each) && !/^(motion|armed|light|link_quality)$/.test(name),
  );
  const elsewhere = [
    ...['remove', 'replaces', 'scan', 'mappings', 'timezone', 'location'],
    ...['firmware_check', 'firmware_update', 'firmware_cancel'],
    ...(kind === 'gateway' ? ['export', 'apply'] : ['planned_as']),
    ...(kind === 'node' || kind === 'zone' ? ['name', 'zone'] : []),
    ...(all.limits?.default ? ['limits', 'temperature_min', 'temperature_max', 'battery_min'] : []),
    ...(all.placement?.device ? [] : ['placement']),
    ...(all.acknowledge?.device ? [] : ['acknowledge']),
    ...(hasInput ? [] : ['trigger']),
    ...(info?.source === 'mqtt' ? [] : ['account']),
  ];
  // A switch does all that `toggle` does.
  const isToggle = (name: string) => /^toggle(_|$)/.test(name) && all[name]?.type === 'action';
  return Object.entries(all)
    .filter(([name, { cumulative }]) => !elsewhere.includes(name) && !isToggle(name) && !cumulative)
    .filter(([, { role, about, countdown, endpoints }]) => role && !countdown && !endpoints && (!about || all[about]));
}

/** A one-shot command leaves no state to show, so it is hidden from accounts that may not send it. */
const isOneShot = ({ type, volatile }: Property) => type === 'action' || (type === 'choice' && volatile === true);

export function Settings({ title, thing, entries }: { title: string; thing: Thing; entries: readonly Entry[] }) {
  const { may } = useSite();
  const shown = entries.filter(([, property]) => may(property.role) || !isOneShot(property));
  if (shown.length === 0) return null;
  // Commands come last, since they are seldom wanted and one of them erases the stick.
  shown.sort(([, a], [, b]) => Number(isOneShot(a)) - Number(isOneShot(b)));
  return (
    <Card title={title}>
      {shown.map(([name, property]) => (
        <Setting key={name} thing={thing} name={name} property={property} />
      ))}
    </Card>
  );
}

const textOf = (value: Value | undefined) =>
  value === undefined || value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);

/** A device's one-shot command may be anything, even a factory reset, so the user is asked before it is sent. */
const needsConfirming = (name: string, property: Property) =>
  isOneShot(property) && name !== 'test' && name !== 'identify';

function Setting({ thing, name, property: declared }: { thing: Thing; name: string; property: Property }) {
  const site = useSite();
  const property = shownProperty(declared, site.units, name);
  const id = useId();
  const [draft, setDraft] = useRemembered<string | null>(`setting ${thing.topic} ${name} ${site.units}`, null);
  const { type, unit, nullable } = property;
  const { value, by, since = '' } = thing.state[name] ?? {};
  const confirmed = typeof value === 'number' ? shownValue(value, declared.unit, site.units, name) : value;
  const outcome = site.outcomeOf(thing, name);
  const [asked, ask] = useState<Value>();
  const send = (value: Value) => void site.set(thing, name, value);
  const set = needsConfirming(name, property) ? ask : send;
  const shared = { id, disabled: !thing.live, 'aria-describedby': `${id}-about` };

  function save(event: Event): void {
    event.preventDefault();
    if (draft === null) return;
    set(typedValue(draft, declared, site.units));
    setDraft(undefined);
  }

  function control() {
    if (type === 'action')
      return (
        <button type="button" {...shared} onClick={() => set(true)}>
          Run
        </button>
      );
    if (type === 'boolean' && typeof confirmed === 'boolean') {
      const checked = confirmed;
      return <button type="button" role="switch" aria-checked={checked} {...shared} onClick={() => set(!checked)} />;
    }
    if (property.format === 'color') {
      const pick = (event: Event) => set((event.target as HTMLInputElement).value);
      return <ColorInput {...shared} color={textOf(confirmed)} outcome={outcome} onChange={pick} />;
    }
    // A boolean whose value is not known yet gets a list, since a switch cannot show "unknown".
    if (type === 'choice' || type === 'boolean')
      return (
        <select {...shared} value={textOf(confirmed)} onInput={(event) => set(event.currentTarget.value || null)}>
          {(nullable || confirmed === undefined) && <option value="">–</option>}
          {(property.choices ?? ['on', 'off']).map((choice) => (
            <option key={choice} value={choice}>
              {labelOf(choice)}
            </option>
          ))}
        </select>
      );
    return (
      <span class={type === 'number' ? 'entry' : 'entry long'}>
        <input
          {...shared}
          autocomplete="off"
          // A phone's number pad has no minus sign.
          inputMode={type === 'number' && (property.min ?? -1) >= 0 ? 'decimal' : 'text'}
          placeholder={nullable && confirmed === null ? 'None' : ''}
          value={draft ?? textOf(confirmed)}
          onInput={(event) => setDraft(event.currentTarget.value)}
        />
        {unit && <span>{unit}</span>}
      </span>
    );
  }

  const editable = site.may(property.role);
  return (
    <form class="setting" onSubmit={save}>
      <div class="text">
        {editable ? <label for={id}>{labelOf(name)}</label> : <strong>{labelOf(name)}</strong>}
        <small id={`${id}-about`}>{describe(property)}</small>
        {by && (
          <small>
            <ChangedBy by={by} />, {ago(since, site.now())}
          </small>
        )}
      </div>
      {editable ? control() : <span class="value">{show(name, confirmed, unit)}</span>}
      <div class="after" role="status">
        {draft === null ? (
          <Standing thing={thing} name={name} property={property} />
        ) : (
          <>
            <small class="warning">Not saved yet.</small>
            <button type="submit" class="primary small">
              Save
            </button>
          </>
        )}
      </div>
      {asked !== undefined && (
        <Question
          action="Go ahead"
          question={`${labelOf(name)}${asked === true ? '' : `: ${asked}`}?`}
          work={async () => send(asked)}
          close={() => ask(undefined)}
        >
          {describe(property)}
        </Question>
      )}
    </form>
  );
}

/** Says who changed a control, from the `by` of its state. */
function ChangedBy({ by }: { by: string }) {
  const site = useSite();
  if (!by.startsWith('rule/')) return <>{by === 'device' ? 'Changed at the device' : `Set by ${by}`}</>;
  const rule = site.rule(by.slice('rule/'.length));
  return <>Set by the rule {rule.info ? <a href={`#/${by}`}>{nameOf(rule)}</a> : `${rule.id} (since removed)`}</>;
}

/** The value is written only when the colour or its outcome changes, since each redraw would reset an open picker. */
function ColorInput({ color, outcome, ...rest }: { color: string; outcome?: Outcome; onChange(event: Event): void }) {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (input.current) input.current.value = color || '#ffffff';
  }, [color, outcome]);
  return <input type="color" ref={input} {...rest} />;
}

/** Properties' descriptions speak of true, false and null, which a form shows as on, off and empty. */
const FORM_WORDS = { true: 'on', false: 'off', null: 'empty' };

function describe({ description = '', min, max, type, device }: Property): string {
  const range = device && type === 'number' && min !== undefined && max !== undefined && `From ${min} to ${max}`;
  const words = description
    .replace(/`(\w+)`/g, (_, word: string) => word.replaceAll('_', ' '))
    .replace(/`[^`]*`|\w+/g, (word) => own(FORM_WORDS, word.toLowerCase()) ?? word.replaceAll('`', ''))
    .replace(/\.$/, '');
  return [capitalised(words), range].filter(Boolean).join('. ');
}

/** What the gateway holds in `pending` is shown first. This page's own request adds only what that cannot know. */
function Standing({ thing, name, property }: { thing: Thing; name: string; property: Property }) {
  const outcome = useSite().outcomeOf(thing, name);
  const entry = pendingOf(thing).find((each) => each.property === name);
  const isNews = outcome?.status === 'asking' || (outcome?.status === 'refused' && outcome.reason !== entry?.reason);
  const isRetry = entry && hasFailed(entry) && (outcome?.status === 'queued' || outcome?.status === 'sent');
  if (entry && !isNews && !isRetry) return <PendingLine thing={thing} entry={entry} />;
  return outcome ? <Progress outcome={outcome} property={property} /> : null;
}

function Progress({ outcome: { status, value, reason }, property }: { outcome: Outcome; property: Property }) {
  const text = typeof value === 'boolean' ? (value ? 'on' : 'off') : textOf(value) || 'none';
  const wanted = property.type === 'action' ? '' : `: ${text.replace(/°F$/, '')} ${property.unit ?? ''}`.trimEnd();
  if (status === 'confirmed') return <small class="good">Confirmed</small>;
  if (status === 'refused') return <small class="critical">Not changed. {reason}</small>;
  if (status === 'unknown') return <small class="warning">{reason}</small>;
  if (status === 'queued') return <small class="warning">{waitingWords(status, wanted)}</small>;
  return <small>{status === 'sent' ? waitingWords(status, wanted) : 'Saving…'}</small>;
}
