// A node's limits: a form for one reading at a time, beside that reading's chart.
import { useState } from 'preact/hooks';
import { limitDefaults, SEVERITIES } from '../../../schemas/alarms.js';
import { LINK, own, type Property, quantityOf } from '../../../schemas/properties.js';
import { shownUnit, shownValue } from '../../../schemas/temperature.js';
import { labelOf, show } from '../format.js';
import { useDraft, useRemembered, useSite } from '../hooks.js';
import { Form, SelectField, TextField } from '../parts/controls.js';
import { Chart } from '../parts/history.js';
import { Card } from '../parts/layout.js';
import { readingsOf } from '../parts/readings.js';
import type { Node } from '../site.js';
import { FIELD_LABELS, type Fields, fieldsOf, isHazard, limitOf, numberIn } from './limit-fields.js';
import { MuteButton } from './mute.js';

export function LimitsCard({ node }: { node: Node }) {
  const [chosen, choose] = useRemembered(`limit of ${node.id}`);
  const properties = node.info?.properties ?? {};
  const limited = Object.keys(node.state.limits?.value ?? {});
  const readings = [...readingsOf(node).filter((name) => !own(LINK, name)), ...(properties.on ? ['on'] : [])];
  const names = [...new Set([...readings, ...limited])];
  // The reading that is shown at first stays, also when its limit is removed.
  const [first] = useState(limited[0]);
  const name = [chosen, first].find((each) => each && names.includes(each)) ?? names[0];
  // A device may have a `limits` of its own, which has no default.
  if (!name || !properties.limits?.default) return null;
  const picker = (
    <select aria-label="Limit of" value={name} onInput={(event) => choose(event.currentTarget.value)}>
      {names.map((each) => (
        <option key={each} value={each}>
          {`${labelOf(each)}${limited.includes(each) ? ' (set)' : ''}`}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="Limits" actions={picker}>
      <LimitForm key={name} node={node} name={name} property={properties[name] ?? { type: 'number' }} />
    </Card>
  );
}

function LimitForm({ node, name, property }: { node: Node; name: string; property: Property }) {
  const site = useSite();
  const [isSaved, setSaved] = useState(false);
  const { [name]: stored, ...others } = node.state.limits?.value ?? {};
  const usual = fieldsOf(name, property, site.units, stored);
  const { draft: fields, change, isChanged, clear } = useDraft(`limit ${node.id} ${name} ${site.units}`, usual);
  const [hazard, mayEdit] = [isHazard(name, property), site.may('automation')];
  const isLevel = property.type === 'boolean' || hazard || stored?.is !== undefined;
  const field = (key: keyof Fields) => ({
    value: fields[key],
    onChange(text: string) {
      change({ [key]: text });
      setSaved(false);
    },
  });
  const labelled = (key: keyof typeof FIELD_LABELS, unit = shownUnit(property.unit, site.units)) => ({
    ...field(key),
    label: unit ? `${FIELD_LABELS[key]} (${unit})` : FIELD_LABELS[key],
  });

  async function save(): Promise<void> {
    const limit = limitOf(name, property, site.units, fields);
    await node.set('limits', limit ? { ...node.state.limits?.value, [name]: limit } : others);
    clear();
    setSaved(true);
  }

  const levels = [true, false].map((level) => [String(level), show(quantityOf(name), level)] as const);
  const inputs = (
    <fieldset class="limit" disabled={!mayEdit}>
      {isLevel ? (
        <SelectField
          label="Alarm when"
          {...field('is')}
          options={[['', hazard ? 'Yes, as usual' : 'Never'], ...levels]}
        />
      ) : (
        <>
          <TextField {...labelled('min')} placeholder="No limit" />
          <TextField {...labelled('max')} placeholder="No limit" />
        </>
      )}
      <TextField {...labelled('minutes', 'minutes')} placeholder="0" />
      <SelectField label="Severity" {...field('severity')} options={SEVERITIES.map((each) => [each, labelOf(each)])} />
      {!isLevel && (
        <TextField
          {...labelled('hysteresis')}
          placeholder={String(
            shownValue(limitDefaults(quantityOf(name)).hysteresis, property.unit, site.units, 'hysteresis'),
          )}
          hint="An alarm ends only this far back inside its limit."
        />
      )}
    </fieldset>
  );
  const limits = { min: numberIn(fields.min), max: numberIn(fields.max) };
  return (
    <div class="columns">
      <div>
        {mayEdit ? (
          <Form submit="Save limit" work={save}>
            {inputs}
            <small class={isChanged ? 'warning' : 'good'} role="status">
              {isChanged && 'Not saved yet.'}
              {isSaved && (stored ? 'Saved.' : `Saved. ${labelOf(name)} has no limit of its own.`)}
            </small>
          </Form>
        ) : (
          inputs
        )}
      </div>
      <div>
        <Chart title="Limits" thing={node} name={name} property={property} limits={limits} />
        <div class="actions">
          <a class="button small" href={`#/incidents/${node.id}`}>
            Incidents
          </a>
          <MuteButton node={node} look="small" />
        </div>
      </div>
    </div>
  );
}
