// An emulated Uno, running the real binary, on the serial port of a real gateway. Tests need UNO_NEEDS.
import { PinState } from 'avr8js';
import { NEEDS, Toolchain } from '../devices/firmware/toolchain.js';
import { Uno } from '../devices/firmware/uno/uno.js';
import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';
import { tcpLine } from './serial.js';
import { until } from './system.js';

export const UNO_NEEDS = NEEDS.avr;

const [PIR, BUTTON, RELAY] = [2, 3, 7];

/** Its PIR needs no warm-up, and its button does nothing on the board. */
const SKETCH = `#include <Motegate.h>
motegate::StreamLink gateway(Serial);
motegate::Mote mote("stairs", gateway);
motegate::Pir pir(${PIR}, 0);
motegate::Button button(${BUTTON});
motegate::Relay relay(${RELAY}, motegate::Active::Low);
void setup() { Serial.begin(115200); mote.add(pir); mote.add(button); mote.add(relay); mote.begin(); }
void loop() { mote.loop(); }
`;

/** Starts a gateway whose clock is the board's own, and the board. `uno.isUnplugged` cuts the line both ways. */
export async function onSerialPort(uno, { clock = new FakeClock(), ...flags } = {}) {
  const line = await tcpLine();
  const gateway = await testGateway({ clock, serial: [line.port], ...flags });
  await line.send(gateway, '');
  uno.onPrint = (text) => uno.isUnplugged || line.write(Buffer.from(text, 'latin1'));
  line.on('data', (bytes) => uno.isUnplugged || uno.type(bytes));
  uno.start(gateway.clock);
  return gateway;
}

/** Compiles a sketch for a `RelayBoard`. It takes some seconds, so call it in `beforeAll`. */
export function buildRelayBoard(sketch = SKETCH) {
  const toolchain = new Toolchain();
  return toolchain.avr(sketch).finally(toolchain.remove);
}

/** A PIR on pin 2, a button on 3, and an active-low relay on 7. Let time pass with `pass` or `skip`, in milliseconds. */
export class RelayBoard extends Uno {
  /** Each time that the relay has moved, for however short a time: true is on. */
  switched = [];

  constructor(build) {
    super(build);
    this.pin(BUTTON, true);
    this.#watchRelay();
  }

  get isRelayOn() {
    return this.portD.pinState(RELAY) === PinState.Low;
  }

  reset() {
    super.reset();
    if (this.switched) this.#watchRelay();
  }

  motion = (isMoving) => this.pin(PIR, isMoving);

  /** Holds the button for `down` milliseconds, and leaves it for `up`. Its contacts bounce both ways. */
  press(down = 80, up = 400) {
    for (const [level, time] of [
      [false, down],
      [true, up],
    ]) {
      for (const bounce of [level, !level, level, !level]) {
        this.pin(BUTTON, bounce);
        this.run(1);
      }
      this.pin(BUTTON, level);
      this.run(time);
      this.clock?.advance((time + 4) / 1000);
    }
  }

  #watchRelay() {
    const note = () => this.isRelayOn === (this.switched.at(-1) ?? false) || this.switched.push(this.isRelayOn);
    this.portD.addListener(note);
    note();
  }
}

/** Gives a gateway and the board once it is the node "stairs", with `on` and `motion`. `flags` are the gateway's. */
export async function gatewayWithRelayBoard(build, flags) {
  const board = new RelayBoard(build);
  const gateway = await onSerialPort(board, flags);
  await until(() => ['on', 'motion'].every((name) => gateway.state(`node/stairs/${name}`) === false));
  return { gateway, board };
}
