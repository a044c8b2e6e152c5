import type { RecentMessage } from '../../../schemas/mapping.js';
import { labelOf } from '../format.js';
import { useLoad, useRemembered, useSite } from '../hooks.js';
import { Confirm } from '../parts/controls.js';
import { Card, ErrorNote } from '../parts/layout.js';
import { type Editing, isSame, MappingEditor, savedOn } from './mapping-editor.js';
import { WifiSettings } from './wifi.js';

const LOOK_EVERY = 3_000;

export function MappingFlow() {
  const site = useSite();
  const [editing, edit] = useRemembered<Editing | null>('mapping', null);
  const [needsAccount, setNeedsAccount] = useRemembered<boolean>('mapping login', false);
  const { data: messages = [], error } = useLoad<RecentMessage[]>('unclaimed', Math.floor(Date.now() / LOOK_EVERY));
  const saved = savedOn(site);
  if (editing) return <MappingEditor editing={editing} close={() => edit()} />;
  const account = !needsAccount && (
    <button type="button" class="small" onClick={() => setNeedsAccount(true)}>
      Get a login
    </button>
  );
  return (
    <>
      {needsAccount && <WifiSettings kind="mapping" />}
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
                    onClick={() => edit({ topic: message.topic, payload: message.payload })}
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
              <li key={JSON.stringify(mapping)} class="row wrapping">
                <span class="text">
                  <strong>{[mapping.topic, mapping.path].filter(Boolean).join(' · ')}</strong>
                  <small>
                    {labelOf(mapping.property)} of {mapping.node}
                  </small>
                </span>
                <div class="actions">
                  <button type="button" class="small" onClick={() => edit({ topic: mapping.topic, changes: mapping })}>
                    Edit
                  </button>
                  {mapping.path && (
                    <button type="button" class="small" onClick={() => edit({ topic: mapping.topic })}>
                      Add a value
                    </button>
                  )}
                  <Confirm
                    look="small"
                    action="Remove"
                    question="Remove this mapping?"
                    work={() =>
                      site.gateway.set(
                        'mappings',
                        saved.filter((other) => !isSame(mapping)(other)),
                      )
                    }
                  >
                    The sensor stays, and gets no more of these readings.
                  </Confirm>
                </div>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}
