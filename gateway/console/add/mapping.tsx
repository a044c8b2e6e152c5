import { useEffect, useState } from 'preact/hooks';
import type { Mapping, RecentMessage, Trial } from '../../../schemas/mapping.js';
import { QUANTITIES, type Value } from '../../../schemas/properties.js';
import { messageOf } from '../../../schemas/user-error.js';
import { labelOf, show, slug } from '../format.js';
import { useLoad, useSite } from '../hooks.js';
import { Confirm, Form, SelectField, TextField } from '../parts/controls.js';
import { Card, ErrorNote } from '../parts/layout.js';
import type { Site } from '../site.js';
import { WifiSettings } from './wifi.js';

const LOOK_EVERY = 3_000;
const TYPING_PAUSE = 250;

const savedOn = ({ gateway }: Site) => (gateway.state.mappings?.value ?? []) as readonly (Mapping & Value)[];

export function MappingFlow() {
  const site = useSite();
  const [chosen, choose] = useState<RecentMessage>();
  const [needsAccount, setNeedsAccount] = useState(false);
  const { data: messages = [], error } = useLoad<RecentMessage[]>('unclaimed', Math.floor(Date.now() / LOOK_EVERY));
  const saved = savedOn(site);
  if (chosen) return <Editor message={chosen} close={() => choose(undefined)} />;
  const account = !needsAccount && (
    <button type="button" class="small" onClick={() => setNeedsAccount(true)}>
      Get a login
    </button>
  );
  return (
    <>
      {needsAccount && <WifiSettings kind="other" />}
      <Card title="Unclaimed topics" actions={account}>
        <ErrorNote>{error}</ErrorNote>
        {messages.length === 0 && (
          <p class="muted">Point the device at this gateway. What it publishes is listed here.</p>
        )}
        <ul class="rows">
          {messages
            .toSorted((a, b) => a.topic.localeCompare(b.topic))
            .map((message) => (
              <li key={message.topic} class="row">
                <span class="text">
                  <strong>{message.topic}</strong>
                  <small class="clipped">{message.payload}</small>
                  {message.unread && <small>Not read: {message.unread.join(', ')}</small>}
                </span>
                {/* What came from a port or a radio has no account, and no topic to map. */}
                {message.account && (
                  <button
                    type="button"
                    class="small"
                    aria-label={`Map ${message.topic}`}
                    onClick={() => choose(message)}
                  >
                    Map
                  </button>
                )}
              </li>
            ))}
        </ul>
      </Card>
      {saved.length > 0 && (
        <Card title="Mappings">
          <ul class="rows">
            {saved.map((mapping) => (
              <li key={JSON.stringify(mapping)} class="row">
                <span class="text">
                  <strong>{[mapping.topic, mapping.path].filter(Boolean).join(' · ')}</strong>
                  <small>
                    {labelOf(mapping.property)} of {mapping.node}
                  </small>
                </span>
                <Confirm
                  look="small"
                  action="Remove"
                  question="Remove this mapping?"
                  work={() =>
                    site.gateway.set(
                      'mappings',
                      saved.filter((other) => other !== mapping),
                    )
                  }
                >
                  The sensor stays, and gets no more of these readings.
                </Confirm>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}

/** Lists each scalar in a JSON payload, with its path. */
function leavesOf(value: unknown, path = ''): [path: string, text: string][] {
  if (typeof value !== 'object' || value === null) return path ? [[path, `${path} = ${value}`]] : [];
  const step = (key: string) =>
    Array.isArray(value) ? `[${key}]` : /^\w+$/.test(key) ? `${path && '.'}${key}` : `["${key}"]`;
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, path + step(key)));
}

function pathsIn(payload: string): [path: string, text: string][] {
  try {
    return leavesOf(JSON.parse(payload));
  } catch {
    return [];
  }
}

function Editor({ message, close }: { message: RecentMessage; close(): void }) {
  const site = useSite();
  const paths = pathsIn(message.payload);
  const node = slug(message.topic.replace(/\/[^/]*$/, '')) || 'sensor';
  const [draft, setDraft] = useState({
    topic: message.topic,
    path: paths[0]?.[0] ?? '',
    node,
    property: 'temperature',
    unit: '',
    scale: '',
    true: '',
    false: '',
  });
  const [preview, setPreview] = useState<{ trials?: Trial[]; error?: string }>({});
  const mapping = Object.fromEntries(
    Object.entries(draft).flatMap(([key, text]) => (text.trim() ? [[key, text.trim()]] : [])),
  );
  const field = (key: keyof typeof draft) => ({
    value: draft[key],
    onChange: (text: string) => setDraft({ ...draft, [key]: text }),
  });

  useEffect(() => {
    let wanted = true;
    const attempt = () =>
      site.api.call<Trial[]>('mappings/try', { method: 'POST', body: mapping }).then(
        (trials) => wanted && setPreview({ trials }),
        (error) => wanted && setPreview({ error: messageOf(error) }),
      );
    const timer = setTimeout(attempt, TYPING_PAUSE);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [draft]);

  return (
    <Card title="Map a topic">
      <Form
        submit="Save the mapping"
        cancel={close}
        work={() => site.gateway.set('mappings', [...savedOn(site), mapping]).then(close)}
      >
        <TextField
          label="Topic"
          required
          hint="A + stands for any one level, and {1} in the id below for what it matched."
          {...field('topic')}
        />
        {paths.length > 0 && <SelectField label="Value" options={paths} {...field('path')} />}
        <div class="pair">
          <TextField label="Sensor id" required {...field('node')} />
          <TextField label="Reading" required suggestions={Object.keys(QUANTITIES)} {...field('property')} />
        </div>
        <details>
          <summary>Unit, scale and words</summary>
          <div class="pair">
            <TextField label="Unit that it sends" placeholder="Such as F or mV" {...field('unit')} />
            <TextField label="Multiply by" placeholder="1" {...field('scale')} />
            <TextField label="Word for true" {...field('true')} />
            <TextField label="Word for false" {...field('false')} />
          </div>
        </details>
        <output class="stack" aria-label="Preview">
          {preview.error && <span class="note critical">{preview.error}</span>}
          {preview.trials?.length === 0 && <span class="note warning">No recent message matches this topic.</span>}
          {preview.trials?.slice(0, 5).map(({ topic, reason, readings: [reading] }) => (
            <span key={topic} class={reading?.value === undefined ? 'note warning' : 'note good'}>
              {reading?.value === undefined
                ? (reading?.reason ?? reason)
                : `Preview: ${reading.node} has ${reading.property} ${show(reading.property, reading.value, reading.unit, site.units)}`}
            </span>
          ))}
        </output>
      </Form>
    </Card>
  );
}
