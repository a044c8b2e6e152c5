import { own } from '../../../schemas/properties.js';
import { nameOf } from '../format.js';
import { forget, useSite } from '../hooks.js';
import { lazy } from '../lazy.js';
import { Empty, Heading, LinkRow, Missing } from '../parts/layout.js';
import { Checklist } from '../site-file/checklist.js';
import { ChecklistLink } from '../site-file/links.js';
import { Advice } from './advice.js';
import { Arrivals } from './arrivals.js';
import { beginFlow, FLOWS, type Flow, hasZigbee, lacksStick, needsPairing, WAVES } from './flows.js';
import { Pairing } from './pairing.js';
import { SerialPorts } from './serial-ports.js';
import { WaveToIdentify } from './wave.js';

// These bring a large table that spells any script in Latin letters.
const Firmware = lazy(async () => (await import('./firmware.js')).Firmware);
const MappingFlow = lazy(async () => (await import('./mapping.js')).MappingFlow);
const WifiSettings = lazy(async () => (await import('./wifi.js')).WifiSettings);

/** `replaces` is the id of the node whose place the new one is to take. */
export function Add({ flow: route, replaces }: { flow: string; replaces?: string }) {
  const site = useSite();
  const old = replaces ? site.node(replaces) : undefined;
  if (old && !old.info) return <Missing what="sensor" />;
  if (route === 'checklist') return <Checklist />;
  if (route === 'wave') {
    return (
      <div class="flow">
        <Heading title="Wave at it" back={['#/add', 'Add a sensor']}>
          Find out which sensor is which, and name it
        </Heading>
        <WaveToIdentify />
      </div>
    );
  }
  if (!own(FLOWS, route)) return <Choice replaces={replaces} />;

  const flow = route as Flow;
  const back = old
    ? ([`#/add/any/${old.id}`, 'Another kind of sensor'] as const)
    : (['#/add', 'Add a sensor'] as const);
  return (
    <div class="flow">
      <Heading title={old ? `Replace ${nameOf(old)}` : FLOWS[flow].title} back={back}>
        {old && 'The new sensor takes over its name, zone, settings and history'}
      </Heading>
      {flow === 'zigbee' && !hasZigbee(site) ? (
        <Empty icon="motion" title="Zigbee is not switched on">
          Plug a Zigbee stick into the gateway, and start motegate with <code>--zigbee</code> and the stick's port.
        </Empty>
      ) : (
        <>
          {needsPairing(site, flow) && <Pairing zigbee={flow === 'zigbee'} />}
          {(flow === 'tasmota' || flow === 'esphome' || flow === 'sketch') && <WifiSettings kind={flow} />}
          {flow === 'mote' && <Firmware />}
          {flow === 'serial' && <SerialPorts />}
          {flow === 'mapping' && <MappingFlow />}
          <Arrivals
            old={old}
            isDeaf={flow === 'zigbee' && (lacksStick(site) || !site.secondsLeft(site.gateway, 'pairing'))}
          />
          <Advice flow={flow} />
        </>
      )}
    </div>
  );
}

function Choice({ replaces }: { replaces?: string }) {
  const site = useSite();
  return (
    <div class="flow">
      <Heading title={replaces ? `Replace ${nameOf(site.node(replaces))}` : 'Add a sensor'}>What kind is it?</Heading>
      {!replaces && <ChecklistLink />}
      <ul class="card rows">
        {Object.entries(FLOWS).map(([flow, { title, icon, about }]) => (
          <LinkRow
            key={flow}
            href={replaces ? `#/add/${flow}/${replaces}` : `#/add/${flow}`}
            icon={icon}
            title={title}
            onClick={() => beginFlow(site, flow as Flow)}
          >
            {about}
          </LinkRow>
        ))}
      </ul>
      {!replaces && site.nodes.length > 0 && (
        <ul class="card rows">
          <LinkRow href="#/add/wave" icon="walk" title="Wave at it" onClick={() => forget(WAVES)}>
            Already added? Find out which is which
          </LinkRow>
        </ul>
      )}
    </div>
  );
}
