import { useState } from 'preact/hooks';
import { BOARDS, type Board, RELAY_LEVELS, SKETCH_PARTS, type SketchPart } from '../../../schemas/boards.js';
import { saveFile } from '../api.js';
import { slug } from '../format.js';
import { useSite } from '../hooks.js';
import { Copyable, Form, SelectField, TextField } from '../parts/controls.js';
import { Card } from '../parts/layout.js';
import { typedName } from './flows.js';

type Pins = Partial<Record<SketchPart, string>>;

const PARTS = Object.keys(SKETCH_PARTS) as SketchPart[];
const TITLES: Readonly<Record<SketchPart, string>> = {
  pir: 'Motion sensor',
  contact: 'Door contact',
  ds18b20: 'DS18B20 probe',
  tmp36: 'TMP36',
  battery: 'Battery voltage',
  button: 'Button',
  relay: 'Relay or LED',
};
const LONGEST_ID = 16;

export function Firmware() {
  const { api } = useSite();
  const [kind, setKind] = useState<keyof typeof BOARDS>('uno');
  const [chosenPins, setPins] = useState<Pins>();
  const [form, setForm] = useState({ name: '', wifi: '', wifi_password: '', relay_active: 'high', relay_max_on: '' });
  // Passwords are kept by account, so that a sketch can be changed and written again with the same login.
  const [passwords] = useState(() => new Map<string, string | undefined>());
  const [sketch, setSketch] = useState<{ id: string; text: string }>();
  const board: Board = BOARDS[kind];
  const pins: Pins = chosenPins ?? { pir: board.pins.pir[0], ds18b20: board.pins.ds18b20[0] };
  const field = (key: keyof typeof form) => ({
    value: form[key],
    onChange: (text: string) => setForm({ ...form, [key]: text }),
  });

  async function write(): Promise<void> {
    const id = slug(form.name, LONGEST_ID);
    if (!Object.values(pins).some(Boolean)) throw new Error('Choose a pin for at least one sensor, button or relay.');
    const { wifi, wifi_password, relay_active } = form;
    const maxOn = form.relay_max_on.trim();
    if (pins.relay && !/^\d*$/.test(maxOn)) throw new Error('The longest time on is a whole number of seconds.');
    const relay = pins.relay && { relay_active, ...(maxOn && { relay_max_on: Number(maxOn) }) };
    const account = `mote-${id}`;
    const ask = async (password: string | undefined) => {
      const login = board.link !== 'serial' && { account, password, ...(wifi && { wifi, wifi_password }) };
      return (await api.send('sketch', { method: 'POST', body: { board: kind, id, pins, ...relay, ...login } })).text();
    };
    if (board.link !== 'serial' && !passwords.has(account)) {
      // The sketch is first written with a dummy login, to find any mistake before an account is made.
      await ask('-');
      passwords.set(account, await api.makeAccount(account, { role: 'device' }));
    }
    setSketch({ id, text: await ask(passwords.get(account)) });
    typedName(id).set(form.name);
  }

  if (sketch) {
    const more = (
      <>
        <button type="button" onClick={() => saveFile(new Blob([sketch.text]), `${sketch.id}.ino`)}>
          Download
        </button>
        <button type="button" onClick={() => setSketch(undefined)}>
          Change
        </button>
      </>
    );
    return (
      <Card title={`The sketch for ${sketch.id}`}>
        <div class="stack">
          <p class="muted">
            Upload it with the Arduino IDE. It needs the Motegate library, which <code>motegate sketch --library</code>{' '}
            finds.
          </p>
          <Copyable label="Sketch" text={sketch.text} extra={more} />
        </div>
      </Card>
    );
  }
  const choose = (chosen: string) => {
    setKind(chosen as keyof typeof BOARDS);
    setPins(undefined);
  };
  return (
    <Card title="Describe the board">
      <Form submit="Write the sketch" work={write}>
        <SelectField
          label="Board"
          value={kind}
          onChange={choose}
          options={Object.entries(BOARDS).map(([key, { title }]) => [key, title])}
        />
        <TextField label="Device name" required placeholder="Such as Garage door" {...field('name')} />
        <div class="pair short">
          {PARTS.filter((part) => board.pins[part].length > 0).map((part) => (
            <SelectField
              key={part}
              label={TITLES[part]}
              value={pins[part] ?? ''}
              onChange={(pin) => setPins({ ...pins, [part]: pin || undefined })}
              options={[['', 'None'], ...board.pins[part].map((pin) => [pin, `Pin ${pin}`] as const)]}
            />
          ))}
        </div>
        {pins.relay && (
          <div class="pair">
            <SelectField
              label="The relay is on while its pin is"
              options={RELAY_LEVELS.map((level) => [level, level] as const)}
              {...field('relay_active')}
            />
            <TextField label="Longest time on, in seconds" placeholder="No limit" {...field('relay_max_on')} />
          </div>
        )}
        {board.link !== 'serial' && (
          <div class="pair">
            <TextField label="Wi-Fi network" {...field('wifi')} />
            <TextField label="Wi-Fi password" {...field('wifi_password')} />
          </div>
        )}
      </Form>
    </Card>
  );
}
