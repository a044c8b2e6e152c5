import { BOARDS, type Board, RELAY_LEVELS, SKETCH_PARTS, type SketchPart } from '../../../schemas/boards.js';
import { saveFile } from '../api.js';
import { useDraft, useRemembered, useSite } from '../hooks.js';
import { Copyable, Form, SelectField, TextField } from '../parts/controls.js';
import { Card } from '../parts/layout.js';
import { SET_UP, typedName } from './flows.js';
import { type NewDevice, newDevice, TakenNote } from './new-device.js';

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
const LABELS = {
  wifi: 'Wi-Fi network',
  wifi_password: 'Wi-Fi password',
  relay_max_on: 'Longest time on, in seconds',
};
const LONGEST_ID = 16;

/** A sketch can be changed and written again with the same id and login, as long as its name stays. */
interface Written extends NewDevice {
  readonly name: string;
  readonly password?: string;
  /** The sketch's code. It is left out while the sketch is being changed. */
  readonly text?: string;
}

export function Firmware() {
  const site = useSite();
  const blank = { board: 'uno', name: '', wifi: '', wifi_password: '', relay_active: 'high', relay_max_on: '' };
  const { draft: form, field, change } = useDraft('sketch', blank);
  const [chosenPins, setPins] = useRemembered<Pins | null>(`pins of ${form.board}`, null);
  const [sketch, setSketch] = useRemembered<Written | null>(`${SET_UP} mote`, null);
  const board: Board = BOARDS[form.board as keyof typeof BOARDS];
  const pins: Pins = chosenPins ?? { pir: board.pins.pir[0], ds18b20: board.pins.ds18b20[0] };

  async function write(): Promise<void> {
    if (!Object.values(pins).some(Boolean)) throw new Error('Choose a pin for at least one sensor, button or relay.');
    const { name, wifi, wifi_password, relay_active } = form;
    const maxOn = form.relay_max_on.trim();
    if (pins.relay && !/^\d*$/.test(maxOn)) throw new Error('The longest time on is a whole number of seconds.');
    const relay = pins.relay && { relay_active, ...(maxOn && { relay_max_on: Number(maxOn) }) };
    let device: Written = sketch?.name === name ? sketch : { name, ...(await newDevice(site, name, LONGEST_ID)) };
    const [{ id }, account] = [device, `mote-${device.id}`];
    const ask = async (password: string | undefined) => {
      const login = board.link !== 'serial' && { account, password, ...(wifi && { wifi, wifi_password }) };
      const body = { board: form.board, id, pins, ...relay, ...login };
      return (await site.api.send('sketch', { method: 'POST', body })).text();
    };
    if (board.link !== 'serial' && !device.password) {
      // The sketch is first written with a dummy login, to find any mistake before an account is made.
      await ask('-');
      device = { ...device, password: await site.api.makeAccount(account, { role: 'device' }) };
      setSketch(device);
    }
    setSketch({ ...device, text: await ask(device.password) });
    typedName(id).set(name);
  }

  if (sketch?.text) {
    const { id, text } = sketch;
    const next = () => {
      change({ name: '' });
      setSketch();
    };
    const more = (
      <>
        <button type="button" onClick={() => saveFile(new Blob([text]), `${id}.ino`)}>
          Download
        </button>
        <button type="button" onClick={() => setSketch({ ...sketch, text: undefined })}>
          Change
        </button>
        <button type="button" onClick={next}>
          Next board
        </button>
      </>
    );
    return (
      <Card title={`The sketch for ${id}`}>
        <div class="stack">
          <p class="muted">
            Upload it with the Arduino IDE. It needs the Motegate library, which <code>motegate sketch --library</code>{' '}
            finds.
          </p>
          <TakenNote device={sketch} />
          <Copyable label="Sketch" text={text} extra={more} />
        </div>
      </Card>
    );
  }
  return (
    <Card title="Describe the board">
      <Form submit="Write the sketch" work={write} labels={{ ...TITLES, ...LABELS }}>
        <SelectField
          label="Board"
          {...field('board')}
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
            <TextField label={LABELS.relay_max_on} placeholder="No limit" {...field('relay_max_on')} />
          </div>
        )}
        {board.link !== 'serial' && (
          <div class="pair">
            <TextField label={LABELS.wifi} {...field('wifi')} />
            <TextField label={LABELS.wifi_password} {...field('wifi_password')} />
          </div>
        )}
      </Form>
    </Card>
  );
}
