import type { MqttClient } from 'mqtt';
import { Room } from './room.js';
import type { Site, StandIn } from './stand-in.js';
import { Wifi } from './wifi.js';

interface Hardware {
  readonly topic: string;
  readonly mac: string;
  readonly name: string;
  /** It drives a dimmable colour light. */
  readonly hasLight?: boolean;
  sensors(): object;
}

/** A board that runs Tasmota with its default topics and no clock. */
class Board {
  readonly #bootedAt = Date.now();
  #period = 15;
  #power = 'OFF';
  #dimmer = 80;
  #color = Buffer.from('ffb060', 'hex');
  #reportedAt = 0;

  constructor(
    private readonly client: MqttClient,
    private readonly hardware: Hardware,
  ) {}

  async boot(room: Room): Promise<void> {
    const { topic, mac, name } = this.hardware;
    this.client.on('message', (to, payload) => this.#obey(to.split('/')[2]?.toUpperCase(), payload.toString()));
    this.client.publish(`tele/${topic}/LWT`, 'Online', { retain: true });
    this.client.publish(`cmnd/${topic}/POWER`, '');
    await this.client.subscribeAsync(`cmnd/${topic}/#`);
    this.say('tele', 'INFO1', { Info1: { Module: 'Generic', Version: '14.3.0(tasmota)' } });
    this.say('tele', 'INFO3', { Info3: { RestartReason: 'Power On', BootCount: 7 } });
    room.every(1, () => Date.now() - this.#reportedAt >= this.#period * 1000 && this.#report());
    const config = { dn: name, mac, t: topic, ft: '%prefix%/%topic%/', tp: ['cmnd', 'stat', 'tele'], ver: 1 };
    this.client.publish(`tasmota/discovery/${mac}/config`, JSON.stringify(config), { retain: true });
  }

  say(prefix: string, leaf: string, body: object): void {
    this.client.publish(`${prefix}/${this.hardware.topic}/${leaf}`, JSON.stringify(body));
  }

  #report(): void {
    this.#reportedAt = Date.now();
    const uptime = this.#reportedAt - this.#bootedAt;
    const Time = new Date(uptime).toISOString().slice(0, 19);
    const light = this.hardware.hasLight && this.#light();
    this.say('tele', 'STATE', {
      Time,
      UptimeSec: Math.floor(uptime / 1000),
      ...light,
      Wifi: { RSSI: 76, Signal: -62 },
    });
    this.say('tele', 'SENSOR', { Time, ...this.hardware.sensors() });
  }

  /** `Color` is scaled by the dimmer. */
  #light(): object {
    const color = Buffer.from(this.#color.map((channel) => Math.round((channel * this.#dimmer) / 100)));
    return {
      POWER: this.#power,
      Dimmer: this.#dimmer,
      Color: color.toString('hex').toUpperCase(),
      HSBColor: this.#hsb(),
    };
  }

  #hsb(): string {
    const [r = 0, g = 0, b = 0] = this.#color;
    const [high, spread] = [Math.max(r, g, b), Math.max(r, g, b) - Math.min(r, g, b)];
    const sector = high === r ? (g - b) / spread + 6 : high === g ? (b - r) / spread + 2 : (r - g) / spread + 4;
    return [spread && (60 * sector) % 360, high && (100 * spread) / high, this.#dimmer].map(Math.round).join();
  }

  #obey(command: string | undefined, value: string): void {
    if (command === 'TELEPERIOD') {
      if (Number(value) >= 10 && Number(value) <= 3600) this.#period = Number(value);
      this.say('stat', 'RESULT', { TelePeriod: this.#period });
      this.#report();
    } else if (command === 'POWER' && this.hardware.hasLight) {
      if (value === 'ON' || value === 'OFF') this.#power = value;
      this.say('stat', 'RESULT', { POWER: this.#power });
      this.client.publish(`stat/${this.hardware.topic}/POWER`, this.#power);
    } else if ((command === 'DIMMER' || command === 'COLOR2') && this.hardware.hasLight) {
      if (command === 'DIMMER') this.#dimmer = Number(value);
      else this.#color = Buffer.from(value.slice(1), 'hex');
      this.#power = this.#dimmer > 0 ? 'ON' : 'OFF';
      this.say('stat', 'RESULT', this.#light());
    } else if (command === 'SPEED2') this.say('stat', 'RESULT', { Speed2: Number(value) });
    else this.say('stat', 'RESULT', { Command: 'Unknown' });
  }
}

/** A porch light with a PIR and a bell push, and a boiler with two probes that is set to Fahrenheit. */
export function simulatedTasmota(): StandIn {
  const [room, wifi] = [new Room(), new Wifi()];
  const tenths = (mean: number, swing: number) => Number(room.drift(mean, swing).toFixed(1));

  async function plugIn(site: Site, hardware: Hardware): Promise<Board> {
    const will = { topic: `tele/${hardware.topic}/LWT`, payload: Buffer.from('Offline'), retain: true };
    const client = await wifi.join(site, { clientId: `DVES_${hardware.mac.slice(6)}`, keepalive: 30, will });
    const board = new Board(client, hardware);
    await board.boot(room);
    return board;
  }

  return {
    async start(site) {
      let pir = 'OFF';
      const porch = await plugIn(site, {
        topic: 'porch-light',
        mac: 'AA0000A1B2C3',
        name: 'Porch light',
        hasLight: true,
        sensors: () => ({
          Switch1: pir,
          AM2301: { Temperature: tenths(9, 2), Humidity: tenths(74, 8) },
          TempUnit: 'C',
        }),
      });
      room.visits(45, (present) => {
        pir = present ? 'ON' : 'OFF';
        porch.say('stat', 'RESULT', { Switch1: { Action: pir } });
        if (present) porch.say('stat', 'RESULT', { Button1: { Action: 'SINGLE' } });
      });
      await plugIn(site, {
        topic: 'boiler',
        mac: 'AA0000D4E5F6',
        name: 'Boiler',
        sensors: () => ({
          'DS18B20-1': { Id: '0000AA000001', Temperature: tenths(140, 9) },
          'DS18B20-2': { Id: '0000AA000002', Temperature: tenths(108, 6) },
          TempUnit: 'F',
        }),
      });
      await site.install('porch-light', { zone: 'outside' });
      await site.install('boiler', { ambient: false, zone: 'cellar' });
    },
    async stop() {
      room.close();
      await wifi.close();
    },
  };
}
