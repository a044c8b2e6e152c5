import { useState } from 'preact/hooks';
import { UserError } from '../../../schemas/user-error.js';
import { useDraft, useSite } from '../hooks.js';
import { Form, SelectField, TextField } from './controls.js';
import { Card, Facts } from './layout.js';

/** Reads `52.52`, `-33,9` or `33.9° S`. `sides` are the letters of the positive and the negative side. */
function degreesIn(text: string, name: string, sides: string, most: number): number {
  const pattern = new RegExp(`^([-−]?)(\\d+(?:[.,]\\d+)?) *°? *([${sides}]?)$`);
  const [, minus, figure = 'none', side] = pattern.exec(text.trim().toUpperCase()) ?? [];
  const degrees = Number(figure.replace(',', '.'));
  if (degrees <= most) return minus || side === sides[1] ? -degrees : degrees;
  throw new UserError(`${name} must be degrees from -${most} to ${most}, such as 52.5 or 33.9 ${sides[1]}.`);
}

/** The gateway's time zone and location. A browser tells its position only to a page with TLS, so it is typed. */
export function PlaceForm({ saved, cancel }: { saved?(): void; cancel?(): void }) {
  const { gateway } = useSite();
  const [isSaved, setSaved] = useState(false);
  const [zone, place] = [gateway.state.timezone?.value ?? 'UTC', gateway.state.location?.value];
  const { draft, change, isChanged, clear } = useDraft('place', {
    timezone: zone,
    latitude: String(place?.latitude ?? ''),
    longitude: String(place?.longitude ?? ''),
  });
  const { timezone, latitude, longitude } = draft;
  const [known] = useState(() => [
    Intl.DateTimeFormat().resolvedOptions().timeZone,
    'UTC',
    ...Intl.supportedValuesOf('timeZone'),
  ]);

  /** A map copies both numbers at once. */
  function takeLatitude(text: string): void {
    const [, north, east] = /^\s*(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)\s*$/.exec(text) ?? [];
    change(east ? { latitude: north, longitude: east } : { latitude: text });
  }

  async function save(): Promise<void> {
    const location = `${latitude}${longitude}`.trim()
      ? { latitude: degreesIn(latitude, 'Latitude', 'NS', 90), longitude: degreesIn(longitude, 'Longitude', 'EW', 180) }
      : null;
    // A time zone that nobody has chosen goes on following the machine's.
    await Promise.all([gateway.set('location', location), timezone !== zone && gateway.set('timezone', timezone)]);
    clear();
    setSaved(true);
    saved?.();
  }

  return (
    <Form submit="Save time and place" work={save} cancel={cancel}>
      <SelectField
        label="Time zone"
        value={timezone}
        options={[...new Set([zone, ...known])].map((name) => [name, name.replaceAll('_', ' ')])}
        onChange={(timezone) => change({ timezone })}
      />
      <div class="pair short">
        <TextField label="Latitude" placeholder="52.5" value={latitude} onChange={takeLatitude} />
        <TextField
          label="Longitude"
          placeholder="13.4"
          value={longitude}
          onChange={(longitude) => change({ longitude })}
        />
      </div>
      <small>For sunrise and sunset, so the nearest town is close enough. South and west are negative.</small>
      <small role="status" class={isChanged ? 'warning' : 'good'}>
        {isChanged ? 'Not saved yet.' : isSaved && 'Confirmed'}
      </small>
    </Form>
  );
}

export function PlaceCard() {
  const { gateway, may } = useSite();
  const place = gateway.state.location?.value;
  const facts = {
    'Time zone': gateway.state.timezone?.value,
    Location: place ? `${place.latitude}, ${place.longitude}` : 'Not set',
  };
  return <Card title="Time and place">{may('installer') ? <PlaceForm /> : <Facts facts={facts} />}</Card>;
}
