// Saves the site as a file, and applies one after showing what it would change.
import { useEffect, useId, useState } from 'preact/hooks';
import { LIMITS } from '../../../schemas/limits.js';
import { describeSetting, isSheet, type SiteChange, type SiteOutcome, verbOf } from '../../../schemas/site.js';
import { messageOf } from '../../../schemas/user-error.js';
import { type Api, ApiError } from '../api.js';
import { count, labelOf, nameOf } from '../format.js';
import { useRemembered, useSite, useTask } from '../hooks.js';
import { Confirm, TaskButton } from '../parts/controls.js';
import { Card, ErrorNote, Heading, NotLoaded } from '../parts/layout.js';
import { ChecklistLink } from './links.js';

/** The gateway decodes the file, so its bytes are kept as they are, one character for each. */
interface Upload {
  readonly name: string;
  readonly bytes: string;
  readonly prune?: boolean;
}

const PAGE = 50;
const TONES: Readonly<Record<string, string>> = { add: 'good', plan: 'good', remove: 'critical' };

async function put(api: Api, { name, bytes, prune = false }: Upload, dryRun: boolean): Promise<SiteOutcome> {
  const path = `site?format=${isSheet(name) ? 'csv' : 'yaml'}&prune=${prune}&dry_run=${dryRun}`;
  const body = new Blob([Uint8Array.from(bytes, (byte) => byte.charCodeAt(0))]);
  return api.call<SiteOutcome>(path, { method: 'PUT', body }).catch((error) => {
    const outcome = error instanceof ApiError ? (error.body as Partial<SiteOutcome>) : {};
    if (dryRun && outcome.mistakes?.length) return outcome as SiteOutcome;
    throw error;
  });
}

export function SiteFile() {
  const site = useSite();
  const [id, task] = [useId(), useTask()];
  const [upload, setUpload] = useRemembered<Upload | null>('site file', null);
  const [done, setDone] = useState<string>();
  async function take(input: HTMLInputElement): Promise<void> {
    const [file] = input.files ?? [];
    if (!file) return;
    setDone(undefined);
    setUpload(undefined);
    const content = file.size <= LIMITS.sheetBytes && new Uint8Array(await file.arrayBuffer());
    // The same file may be chosen again once it has been mended.
    input.value = '';
    if (!content) throw new Error(`${file.name} is too large. A file may be up to ${LIMITS.sheetBytes / 1024} KiB.`);
    setUpload({ name: file.name, bytes: Array.from(content, (byte) => String.fromCharCode(byte)).join('') });
  }
  async function apply(given: Upload): Promise<void> {
    const { changes } = await put(site.api, given, false);
    setDone(`${given.name} was applied: ${count(changes.length, 'change')}.`);
    setUpload(undefined);
  }
  return (
    <div class="flow">
      <Heading title="Site file">The zones, settings and rules of a site, with no password and no reading</Heading>
      {done && (
        <p class="note good" role="status">
          {done}
        </p>
      )}
      {!upload && <ChecklistLink />}
      <Card title="Apply a file">
        <div class="field">
          <label for={id}>Site file or spreadsheet</label>
          <input id={id} type="file" onChange={({ currentTarget }) => task.run(() => take(currentTarget))} />
          <small>YAML or JSON, or CSV with columns such as name, zone and model. You see the changes first.</small>
          <ErrorNote>{task.error}</ErrorNote>
        </div>
      </Card>
      {upload && <Preview upload={upload} change={setUpload} apply={() => apply(upload)} />}
      <Card title="Save this site">
        <div class="stack">
          <p class="muted">Keep the file, or apply it at the next site to get a checklist there.</p>
          <div class="actions">
            <TaskButton work={() => site.api.download('site', `${site.gateway.id}.yaml`)}>Download</TaskButton>
          </div>
        </div>
      </Card>
    </div>
  );
}

function Preview({ upload, change, apply }: { upload: Upload; change(upload?: Upload): void; apply(): Promise<void> }) {
  const site = useSite();
  const [tried, setTried] = useState<{ of?: Upload; outcome?: SiteOutcome; error?: string }>({});
  const [limit, setLimit] = useState(PAGE);
  // The dry run is repeated when a sensor arrives, since pruning would remove it too, and when a lost link is back.
  useEffect(() => {
    if (!site.isLive) return undefined;
    let wanted = true;
    put(site.api, upload, true).then(
      (outcome) => wanted && setTried({ of: upload, outcome }),
      (error) => wanted && setTried({ of: upload, error: messageOf(error) }),
    );
    return () => {
      wanted = false;
    };
  }, [upload, site.isLive, site.nodes.length]);

  const { outcome, error } = tried.of === upload ? tried : {};
  const { changes = [], mistakes = [], notes = [] } = outcome ?? {};
  const removals = changes.filter(({ action }) => action === 'remove');
  const ordered = [...removals, ...changes.filter(({ action }) => action !== 'remove')];
  const summary =
    changes.length > 0 ? `${count(changes.length, 'change')} would be made.` : 'There is nothing to change.';
  return (
    <Card title={upload.name}>
      <div class="stack">
        {!isSheet(upload.name) && (
          <label class="row slim">
            <input
              type="checkbox"
              checked={upload.prune ?? false}
              onChange={() => change({ ...upload, prune: !upload.prune })}
            />
            Also remove what the file does not have
          </label>
        )}
        {!outcome && <NotLoaded error={error} />}
        <ErrorNote>
          {mistakes.length > 0 && `It has ${count(mistakes.length, 'mistake')}. Mend the file, and choose it again.`}
        </ErrorNote>
        {outcome && mistakes.length === 0 && <p role="status">{[summary, ...notes].join(' ')}</p>}
        <div class="actions">
          {removals.length > 0 ? (
            <Confirm look="primary" action="Apply" question={`Remove ${count(removals.length, 'thing')}?`} work={apply}>
              Their history is kept. A Zigbee sensor that is removed must be paired again.
            </Confirm>
          ) : (
            changes.length > 0 && (
              <TaskButton look="primary" work={apply}>
                Apply
              </TaskButton>
            )
          )}
          <button type="button" onClick={() => change(undefined)}>
            {changes.length > 0 ? 'Cancel' : 'Close'}
          </button>
        </div>
        <ul class="rows">
          {mistakes.map(({ line, path, reason }) => (
            <li key={`${line} ${path}`} class="row slim">
              <span class="text">
                <strong>Line {line}</strong>
                <small>{reason}</small>
              </span>
            </li>
          ))}
          {ordered.slice(0, limit).map((each) => (
            <ChangeRow key={`${each.kind}/${each.id}`} change={each} />
          ))}
        </ul>
        {ordered.length > limit && (
          <button type="button" onClick={() => setLimit(limit + PAGE)}>
            Show more
          </button>
        )}
      </div>
    </Card>
  );
}

function ChangeRow({ change }: { change: SiteChange }) {
  const { kind, id, action, settings } = change;
  const site = useSite();
  const thing = kind === 'model' ? undefined : site.find(change);
  const isTitle = ({ property }: { property: string }) => action === 'add' && property === 'name';
  const title = thing ? nameOf(thing) : String(settings.find(isTitle)?.to ?? id);
  return (
    <li class="row slim change">
      <span class="text">
        <strong>{kind === 'gateway' ? 'Gateway' : kind === 'node' ? title : `${title} (${kind})`}</strong>
        {settings
          .filter((setting) => !isTitle(setting))
          .map(({ property, from, to }) => (
            <small key={property}>
              {property}: {action === 'change' && `${describeSetting(from)} → `}
              {describeSetting(to)}
            </small>
          ))}
      </span>
      <span class={`pill ${TONES[verbOf(change)] ?? ''}`}>{labelOf(verbOf(change))}</span>
    </li>
  );
}
