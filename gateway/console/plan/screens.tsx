import { count, nameOf, optionOf } from '../format.js';
import { go, useSite } from '../hooks.js';
import { Chips, Confirm } from '../parts/controls.js';
import { Card, Empty, Heading, LinkRow, Missing } from '../parts/layout.js';
import { PlanEditor } from './editor.js';
import { LivePlan } from './live.js';
import { hasPlan, placedOn, type Zone } from './places.js';
import { ChoosePicture } from './upload.js';

/** The routes are `plans`, `plans/<zone>` and `plans/<zone>/edit`. */
export function PlanScreens({ id, detail }: { id: string; detail?: string }) {
  const site = useSite();
  const zone = id ? site.zone(id) : site.zones.find(hasPlan);
  if (zone && !zone.info) return <Missing what="zone" />;
  if (!zone || !hasPlan(zone)) return <NoPlan zone={zone} />;
  return detail === 'edit' && site.may('installer') ? <Editing zone={zone} /> : <Viewing zone={zone} />;
}

function Viewing({ zone }: { zone: Zone }) {
  const site = useSite();
  const plans = site.zones.filter(hasPlan).map(optionOf);
  const actions = (
    <>
      <a class="button" href={`#/displays/${zone.id}`}>
        Wall display
      </a>
      {site.may('installer') && (
        <a class="button" href={`#/plans/${zone.id}/edit`}>
          Edit the plan
        </a>
      )}
    </>
  );
  return (
    <>
      <Heading title={nameOf(zone)} actions={actions}>
        <PlacedCount zone={zone} />
      </Heading>
      {plans.length > 1 && <Chips label="Plan" value={zone.id} options={plans} onChange={(id) => go(`/plans/${id}`)} />}
      <section class="card">
        <LivePlan zone={zone} />
      </section>
      <WithoutPlan />
    </>
  );
}

function PlacedCount({ zone }: { zone: Zone }) {
  const site = useSite();
  return <>{`${placedOn(site, zone).length} of ${count(site.nodesIn(zone.id).length, 'sensor')} placed`}</>;
}

function Editing({ zone }: { zone: Zone }) {
  const { api } = useSite();
  const done = (
    <a class="button primary" href={`#/plans/${zone.id}`}>
      Done
    </a>
  );
  return (
    <>
      <Heading title={nameOf(zone)} actions={done}>
        <PlacedCount zone={zone} />
      </Heading>
      <PlanEditor zone={zone} />
      <div class="actions">
        <ChoosePicture zone={zone} />
        <Confirm
          action="Remove the picture"
          question={`Remove the picture of ${nameOf(zone)}?`}
          work={() => api.call(`zones/${zone.id}/plan`, { method: 'DELETE' })}
        >
          The sensors' places are kept for the next one.
        </Confirm>
      </div>
    </>
  );
}

function NoPlan({ zone }: { zone?: Zone }) {
  const site = useSite();
  const mayAdd = site.may('installer');
  const how = zone
    ? 'A photo of the fire plan will do. Take it straight on, and then tap where each sensor is.'
    : 'Give a zone a picture, and see its sensors live where they hang.';
  const wall = (
    <a class="button" href={`#/displays/${zone?.id ?? ''}`}>
      Wall display
    </a>
  );
  const choose = zone && mayAdd && (
    <div class="actions">
      <ChoosePicture zone={zone} />
    </div>
  );
  return (
    <>
      <Heading title={zone ? nameOf(zone) : 'Floor plans'} back={zone && ['#/plans', 'Floor plans']} actions={wall} />
      <Empty icon="plan" title="No plan yet" actions={choose}>
        {mayAdd ? how : 'An installer can give a zone a picture, and place its sensors on it.'}
      </Empty>
      {!zone && <WithoutPlan />}
    </>
  );
}

/** A room that lies in a floor is left out, and is given a plan from its own page. */
function WithoutPlan() {
  const site = useSite();
  const zones = site.zones.filter((zone) => !hasPlan(zone) && !zone.state.zone?.value);
  if (zones.length === 0 || !site.may('installer')) return null;
  return (
    <Card title="Add a plan">
      <ul class="rows">
        {zones.map((zone) => (
          <LinkRow key={zone.id} href={`#/plans/${zone.id}`} icon="plan" title={nameOf(zone)}>
            {count(site.nodesIn(zone.id).length, 'sensor')}
          </LinkRow>
        ))}
      </ul>
    </Card>
  );
}
