// Makes or changes one mapping, and shows what the gateway would store from the topic's latest message.
import { useEffect, useState } from 'preact/hooks';
import type { Trial } from '../../../schemas/mapping.js';
import { QUANTITIES, type Value } from '../../../schemas/properties.js';
import { toId, toPropertyName } from '../../../schemas/topics.js';
import { messageOf } from '../../../schemas/user-error.js';
import { nameOf } from '../format.js';
import { useDraft, useSite } from '../hooks.js';
import { Form, SelectField, TextField } from '../parts/controls.js';
import { Card } from '../parts/layout.js';
import { inPlainWords } from '../refusals.js';
import type { Site } from '../site.js';
import { nodeFor, readingIn, valuesIn } from './mapping-defaults.js';

/** A mapping as it was set. It may have keys that the form has no field for, and those are kept. */
type SavedMapping = { readonly [key: string]: Value } & Readonly<Record<'topic' | 'node' | 'property', string>>;

export interface Editing {
  readonly topic: string;
  /** The message that a new mapping was begun from. */
  readonly payload?: string;
  readonly changes?: SavedMapping;
}

const TYPING_PAUSE = 250;
const LABELS = {
  topic: 'Topic',
  path: 'Value',
  node: 'Sensor id',
  property: 'Reading',
  unit: 'Unit that it sends',
  scale: 'Multiply by',
  offset: 'Then add',
  true: 'Word for true',
  false: 'Word for false',
};
type Key = keyof typeof LABELS;

export const savedOn = ({ gateway }: Site) => (gateway.state.mappings?.value ?? []) as readonly SavedMapping[];
export const isSame = (a: Value | undefined) => (b: Value) => JSON.stringify(a) === JSON.stringify(b);

export function MappingEditor({ editing: { topic, payload, changes }, close }: { editing: Editing; close(): void }) {
  const site = useSite();
  const blank = Object.keys(LABELS).map((key) => [key, [changes?.[key] ?? []].flat().join(', ')]);
  const { draft, change, clear } = useDraft<Partial<Record<Key, string>>>('mapping', {});
  const [sample, setSample] = useState(payload);
  const values = valuesIn(sample ?? '');
  const others = savedOn(site).filter((other) => !isSame(changes)(other));
  // The suggestions must not move on when the mapping that is being saved comes back among the saved ones.
  const [before] = useState(others);
  const [node] = useState(() => suggestNode(site, topic));
  const siblings = before.filter((other) => other.topic === topic);
  const unmapped = values.map(([path]) => path).filter((path) => !siblings.some((other) => other.path === path));
  const path = draft.path ?? unmapped.find(readingIn) ?? unmapped[0] ?? values[0]?.[0] ?? '';
  const label = path || (topic.split('/').at(-1) ?? '');
  const property = readingIn(label) ?? (siblings.length > 0 ? toPropertyName(label) : 'temperature');
  const usual: Record<Key, string> = { ...Object.fromEntries(blank), ...(!changes && { topic, path, node, property }) };
  const texts = { ...usual, ...draft };

  const given = Object.entries(texts).flatMap(([key, text]) => {
    if (changes && text === usual[key as Key]) return [];
    return [[key, meaningOf(key, text.trim())]];
  });
  const mapping: SavedMapping = JSON.parse(JSON.stringify({ ...changes, ...Object.fromEntries(given) }));
  const preview = usePreview(mapping);
  useEffect(() => setSample((known) => preview.trials?.[0]?.payload ?? known), [preview]);

  function leave(): void {
    clear();
    close();
  }
  async function save(): Promise<void> {
    // An earlier try may have been taken without its answer coming back.
    const rest = savedOn(site).filter((other) => !isSame(mapping)(other) || isSame(changes)(other));
    const place = rest.findIndex(isSame(changes));
    await site.gateway.set('mappings', place < 0 ? [...rest, mapping] : rest.with(place, mapping));
    leave();
  }

  const field = (key: Key) => ({
    label: LABELS[key],
    value: texts[key],
    onChange: (text: string) => change({ [key]: text }),
  });
  const paths = new Map([
    [texts.path, texts.path || 'The whole message'],
    ...values.map(([each, value]) => [each, `${each} = ${value}`] as const),
  ]);
  const rival = others.find(
    (other) => other.node === mapping.node && other.property === mapping.property && !isSame(mapping)(other),
  );
  return (
    <Card title={changes ? 'Change the mapping' : 'Map a topic'}>
      <Form submit="Save the mapping" cancel={leave} work={save} labels={LABELS}>
        <TextField
          required
          hint="A + stands for any one level, and {1} in the id below for what it matched."
          {...field('topic')}
        />
        {values.length > 0 ? (
          <SelectField options={[...paths]} {...field('path')} />
        ) : (
          <TextField placeholder="The whole message" hint="In JSON, its path, such as air.temp." {...field('path')} />
        )}
        <div class="pair">
          <TextField required suggestions={[...new Set(others.map((other) => other.node))]} {...field('node')} />
          <TextField required suggestions={Object.keys(QUANTITIES)} {...field('property')} />
        </div>
        <details>
          <summary>Unit, scale and words</summary>
          <div class="pair">
            <TextField placeholder="Such as F or mV" {...field('unit')} />
            <TextField placeholder="1" {...field('scale')} />
            <TextField placeholder="0" {...field('offset')} />
            <TextField {...field('true')} />
            <TextField {...field('false')} />
          </div>
        </details>
        <output class="stack" aria-label="Preview">
          {preview.error && <span class="note critical">{inPlainWords(preview.error, LABELS)}</span>}
          {preview.trials?.length === 0 && <span class="note warning">No recent message matches this topic.</span>}
          {preview.trials?.slice(0, 5).map((trial) => (
            <Outcome key={`${trial.topic} ${trial.at}`} trial={trial} />
          ))}
          {rival && (
            <span class="note warning">
              {rival.topic} gives this sensor's {rival.property} too, so their readings would be mixed. For another
              sensor, choose another id.
            </span>
          )}
        </output>
      </Form>
    </Card>
  );
}

/** A second value of a topic belongs to the same sensor as its first. */
function suggestNode(site: Site, topic: string): string {
  const saved = savedOn(site);
  const used = new Set([
    ...saved.map(({ node }) => toId(node)),
    ...site.nodes.flatMap(({ id, info }) => [id, toId(info?.address ?? id)]),
  ]);
  return saved.find((other) => other.topic === topic)?.node ?? nodeFor(topic, (id) => used.has(id));
}

/** Gives what a field's text stands for in a mapping: nothing, several words, or a number with a decimal comma. */
function meaningOf(key: string, text: string): Value | undefined {
  if (text === '') return undefined;
  if (key === 'true' || key === 'false') return text.split(/\s*,\s*/);
  return key === 'scale' || key === 'offset' ? text.replace(/^(-?(?:0|\d+(?=,\d{1,2}$))),/, '$1.') : text;
}

function usePreview(mapping: SavedMapping): { trials?: Trial[]; error?: string } {
  const { api, isLive } = useSite();
  const [preview, setPreview] = useState({});
  useEffect(() => {
    let wanted = true;
    const attempt = () =>
      api.call<Trial[]>('mappings/try', { method: 'POST', body: mapping }).then(
        (trials) => wanted && setPreview({ trials }),
        (error) => wanted && setPreview({ error: messageOf(error) }),
      );
    const timer = setTimeout(attempt, TYPING_PAUSE);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [JSON.stringify(mapping), isLive]);
  return preview;
}

function Outcome({
  trial: {
    reason,
    readings: [reading],
  },
}: {
  trial: Trial;
}) {
  const site = useSite();
  if (reading?.value === undefined) return <span class="note warning">{reading?.reason ?? reason}</span>;
  const { node: id, property, value, unit } = reading;
  const node = site.node(id);
  // A number is not rounded here, nor put in the site's units, so that it is what history will hold.
  const stored = typeof value === 'number' ? `${value} ${unit ?? ''}`.trim() : site.show(property, value);
  return (
    <span class="note good">
      Preview: {node.info ? nameOf(node) : `the new sensor ${id}`} has {property} {stored}
    </span>
  );
}
