import { useRemembered, useSite } from '../hooks.js';
import { Copyable, Form, TextField } from '../parts/controls.js';
import { Card } from '../parts/layout.js';
import { SET_UP, typedName } from './flows.js';
import { type NewDevice, newDevice, TakenNote } from './new-device.js';

/** The device's account, its client id and its node all have its `id` for their name. */
interface Login extends NewDevice {
  readonly host: string;
  readonly port: number;
  readonly tls?: true;
  readonly password: string;
}

const plainly = ({ host, port, id, password }: Login) => [
  `Host       ${host}`,
  `Port       ${port}`,
  `Client id  ${id}`,
  `User       ${id}`,
  `Password   ${password}`,
];

const KINDS = {
  tasmota: {
    how: "Paste this into the console on the device's own web page. With a motion sensor on Switch1, also enter SwitchMode1 1 and SetOption114 1.",
    lines: ({ host, port, id, password }: Login) => [
      `Backlog MqttHost ${host}; MqttPort ${port}; MqttUser ${id}; MqttPassword ${password}; Topic ${id}`,
    ],
  },
  esphome: {
    how: "Add this to the device's YAML, and install it. If nothing uses its api: section, remove that, or it restarts every 15 minutes.",
    lines: ({ host, port, id, password }: Login) => [
      'mqtt:',
      `  broker: "${host}"`,
      `  port: ${port}`,
      `  username: "${id}"`,
      `  password: "${password}"`,
    ],
  },
  sketch: {
    how: 'Connect with this login, and publish each reading as a bare value.',
    lines: (login: Login) => [
      ...plainly(login),
      '',
      `mote/${login.id}/motion  1`,
      `mote/${login.id}/temperature  21.5`,
    ],
  },
  mapping: { how: "Enter these in the device's MQTT settings.", lines: plainly },
};

/** Makes an account for one device, and shows what to tell the device. */
export function WifiSettings({ kind }: { kind: keyof typeof KINDS }) {
  const site = useSite();
  const [name, setName] = useRemembered(`name for ${kind}`);
  const [login, setLogin] = useRemembered<Login | null>(`${SET_UP} ${kind}`, null);
  async function make(): Promise<void> {
    // Tasmota's topic holds 32 characters.
    const device = await newDevice(site, name, 32);
    const password = (await site.api.makeAccount(device.id, { role: 'device' })) ?? '';
    setLogin({ ...site.session.broker, ...device, password });
    typedName(device.id).set(name);
    setName();
  }
  if (!login) {
    return (
      <Card title="Give it an account">
        <Form submit="Make its account" work={make}>
          <TextField
            label="Device name"
            required
            placeholder="Such as Garage door"
            hint="With a login of its own, no other device can speak for it."
            value={name}
            onChange={setName}
          />
        </Form>
      </Card>
    );
  }
  const next = (
    <button type="button" onClick={() => setLogin()}>
      Next device
    </button>
  );
  return (
    <Card title={`Settings for ${login.id}`}>
      <div class="stack">
        <p class="muted">{KINDS[kind].how} The password is not shown again after this.</p>
        <TakenNote device={login} />
        {login.host.startsWith('127.') && (
          <p class="note warning">
            No other device can reach {login.host}. Check the gateway's network, and its <code>--bind</code>.
          </p>
        )}
        {login.tls && (
          <p class="note warning">
            This port takes only TLS, so turn that on in the device too. One that has no TLS needs a gateway with{' '}
            <code>--tls-only http</code>.
          </p>
        )}
        <Copyable label="Settings" text={KINDS[kind].lines(login).join('\n')} extra={next} />
      </div>
    </Card>
  );
}
