// The active alarms and mutes, which come first on every screen.
import { useState } from 'preact/hooks';
import type { NodeAlarm } from '../../../schemas/attention.js';
import { ago, labelOf, nameOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Dialog, Form, TextField } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import type { Node } from '../site.js';
import { MuteDialog, MuteRow, mutedIn } from './mute.js';

type Listed = NodeAlarm<Node>;

/** More than this would push the screen itself off a phone. */
const SHOWN = { atFirst: 2, more: 50 };

/** `nodeId` is the node whose page is open, and whose alarms are all shown. */
export function AlarmBar({ nodeId }: { nodeId?: string }) {
  const site = useSite();
  const [extra, setExtra] = useState(0);
  // The dialogs belong to the bar, so that they stay open when their alarm moves down the list or ends.
  const [acknowledging, setAcknowledging] = useState<Listed>();
  const [muting, setMuting] = useState<Node>();
  const alarms = site.alarmsByCause;
  const unseen = alarms.filter(({ acknowledged }) => !acknowledged).length;
  const limit = Math.max(1, Math.min(SHOWN.atFirst, unseen)) + extra;
  const shown = alarms.filter(
    (alarm, index) => index < limit || [alarm, ...(alarm.behind ?? [])].some(({ node }) => node.id === nodeId),
  );
  const muted = mutedIn(site);
  const hidden = alarms.length - shown.length + Math.max(0, muted.length - SHOWN.atFirst - extra);
  return (
    <section class="alarms" aria-label={alarms.length + muted.length > 0 ? 'Alarms' : undefined}>
      <ul aria-live="polite" aria-relevant="additions">
        {shown.map((alarm) => (
          <AlarmRow
            key={`${alarm.node.id}/${alarm.alarm}`}
            alarm={alarm}
            acknowledge={() => setAcknowledging(alarm)}
            mute={() => setMuting(alarm.node)}
          />
        ))}
        {muted.slice(0, SHOWN.atFirst + extra).map((thing) => (
          <MuteRow key={thing.topic} thing={thing} />
        ))}
      </ul>
      {(hidden > 0 || extra > 0) && alarms.length + muted.length > 0 && (
        <div class="actions">
          {hidden > 0 && (
            <button type="button" class="small" onClick={() => setExtra(extra + SHOWN.more)}>
              Show {hidden} more
            </button>
          )}
          {extra > 0 && (
            <button type="button" class="small" onClick={() => setExtra(0)}>
              Fewer
            </button>
          )}
        </div>
      )}
      {acknowledging && <Acknowledging alarm={acknowledging} close={() => setAcknowledging(undefined)} />}
      {muting && <MuteDialog node={muting} close={() => setMuting(undefined)} />}
    </section>
  );
}

function AlarmRow({ alarm, acknowledge, mute }: { alarm: Listed; acknowledge(): void; mute(): void }) {
  const site = useSite();
  const { node, severity, reason, since, acknowledged } = alarm;
  const seen = acknowledged && `Acknowledged by ${acknowledged.by}${acknowledged.note ? `: ${acknowledged.note}` : ''}`;
  return (
    <li class={acknowledged ? `${severity} acknowledged` : severity}>
      <Icon name={acknowledged ? 'check' : 'warning'} />
      <div class="text">
        <p>
          <a href={`#/node/${node.id}`}>{nameOf(node)}</a>{' '}
          <small>{`${labelOf(severity)} · ${ago(since, site.now())}`}</small>
        </p>
        <span>{reason}</span>
        {seen && <small>{seen}</small>}
      </div>
      {site.may('automation') && (
        <div class="actions">
          <button type="button" class="small" disabled={!node.live} onClick={acknowledge}>
            {acknowledged ? 'Add a note' : 'Acknowledge'}
          </button>
          <button type="button" class="small" disabled={!node.live} onClick={mute}>
            Mute
          </button>
        </div>
      )}
    </li>
  );
}

function Acknowledging({
  alarm: { node, alarm, began, reason, acknowledged, behind = [] },
  close,
}: {
  alarm: Listed;
  close(): void;
}) {
  const site = useSite();
  const [note, setNote] = useRemembered(`note ${node.id} ${alarm} ${began}`, acknowledged?.note ?? '');
  async function work(): Promise<void> {
    if (node.live && !site.alarms.some((each) => each.node === node && each.alarm === alarm))
      throw new Error('This alarm has ended meanwhile, so there is nothing to acknowledge.');
    const stillSilent = behind.map((each) => each.node).filter(({ state }) => state.alarms?.value.includes(alarm));
    await Promise.all([node, ...stillSilent].map((each) => each.set('acknowledge', { alarm, note })));
    close();
  }
  return (
    <Dialog title={nameOf(node)} close={close}>
      <p class="muted">{reason} Acknowledging stops the reminders. The alarm stays until its cause ends.</p>
      <Form submit={acknowledged ? 'Save' : 'Acknowledge'} work={work} cancel={close}>
        <TextField label="Note" hint="Optional. It is kept with the incident." prose value={note} onChange={setNote} />
      </Form>
    </Dialog>
  );
}
