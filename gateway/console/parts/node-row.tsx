import { Component } from 'preact';
import { type Concern, isWeakLink } from '../../../schemas/attention.js';
import type { Link } from '../../../schemas/mesh-paths.js';
import { own } from '../../../schemas/properties.js';
import { modelOf, nameOf, show } from '../format.js';
import { SiteContext, useTask } from '../hooks.js';
import type { Node, Site } from '../site.js';
import { Icon, type IconName } from './icon.js';

const SHORT = {
  alarm: 'Alarm',
  behind: 'Silent behind a repeater',
  offline: 'Offline',
  overdue: 'Overdue',
  failing_probe: 'Failing probe',
  low_battery: 'Low battery',
  weak_link: 'Weak link',
};

export function iconOf({ info }: Node): IconName {
  const { motion, contact, on, temperature } = info?.properties ?? {};
  if (motion) return 'motion';
  if (contact) return 'door';
  return on || info?.repeater ? 'plug' : temperature ? 'temperature' : 'chip';
}

/** Each node's most urgent concern. */
export function worstConcerns(site: Site): Map<string, Concern> {
  const ofNodes = site.concerns.filter(({ kind }) => kind === 'node');
  const withThoseBehind = ofNodes.flatMap((concern) => [
    concern,
    ...(concern.behind ?? []).map((id) => ({ ...concern, id, code: 'behind' })),
  ]);
  return new Map(withThoseBehind.reverse().map((concern) => [concern.id, concern]));
}

interface Props {
  readonly node: Node;
  readonly concern: Concern | undefined;
}

/** A site may have thousands of rows, so each is rendered again only when what it shows has changed. */
export class NodeRow extends Component<Props> {
  static override contextType = SiteContext;
  declare context: Site;
  #drawn: readonly unknown[] = [];

  #inputs = ({ node, concern }: Props) => [node.state, node.info, node.live, concern?.code, this.context.units];

  override shouldComponentUpdate(next: Props): boolean {
    return this.#inputs(next).some((input, i) => input !== this.#drawn[i]);
  }

  render() {
    this.#drawn = this.#inputs(this.props);
    const { node, concern } = this.props;
    const { motion, temperature, contact, on, status } = node.state;
    const current = node.live && status?.value === 'online';
    const moving = current && motion?.value;
    const hasSwitch = on !== undefined && this.context.may(node.info?.properties.on?.role);
    const [property, reading] =
      Object.entries({ temperature, contact, on: hasSwitch ? undefined : on }).find(([, state]) => state) ?? [];
    return (
      <li class="node">
        <a class="row" href={`#/node/${node.id}`}>
          <span class={moving ? 'badge moving' : 'badge'}>
            <Icon name={iconOf(node)} />
          </span>
          <span class="text">
            <strong>{nameOf(node)}</strong>
            {concern ? (
              <small class={concern.severity}>{own(SHORT, concern.code)}</small>
            ) : (
              <small class="clipped">{modelOf(node)}</small>
            )}
          </span>
          {moving && <span class="pill moving">Motion</span>}
          {property && (
            <span class={current ? 'value' : 'value old'}>
              {this.context.show(property, reading?.value, reading?.unit)}
            </span>
          )}
        </a>
        {hasSwitch && <RowSwitch node={node} />}
      </li>
    );
  }
}

/** The switch moves only when the device has confirmed. */
function RowSwitch({ node }: { node: Node }) {
  const task = useTask();
  const isOn = node.state.on?.value === true;
  return (
    <>
      <button
        type="button"
        role="switch"
        aria-label={nameOf(node)}
        aria-checked={isOn}
        aria-busy={task.busy}
        disabled={!node.live}
        onClick={() => task.run(() => node.set('on', !isOn))}
      />
      {task.error && (
        <small class="critical" role="alert">
          Not switched. {task.error}
        </small>
      )}
    </>
  );
}

export function LinkQuality({ link }: { link: Link }) {
  const { link_quality: quality, rssi } = link;
  if (quality === undefined && rssi === undefined) return null;
  const weak = isWeakLink(link);
  const [figure, steps] = quality === undefined ? [rssi ?? 0, [-75, -62]] : [quality, [100, 160]];
  const bars = weak ? 1 : 2 + steps.filter((step) => figure >= step).length;
  return (
    <span class={weak ? 'link warning' : 'link'}>
      <svg viewBox="0 0 19 14" role="img" aria-label="Link quality">
        {[0, 1, 2, 3].map((i) => (
          <rect key={i} x={i * 5} y={9 - i * 3} width="3.5" height={5 + i * 3} rx="1" opacity={i < bars ? 1 : 0.25} />
        ))}
      </svg>
      {weak && 'Weak · '}
      {quality ?? show('rssi', rssi, 'dBm')}
    </span>
  );
}
