/** A Tasmota relay that keeps its state while the gateway is away. A `deaf` one ignores commands. */
export class TasmotaRelay {
  on = false;
  deaf = false;
  /** Each change that a command has made. */
  switched = [];

  constructor(topic) {
    this.topic = topic;
  }

  /** Like the firmware, it says that it is online before it subscribes. */
  async connect(gateway) {
    const { topic } = this;
    this.client = await gateway.connect('device', { will: { topic: `tele/${topic}/LWT`, payload: 'Offline' } });
    this.client.on('message', (to, payload) => to.endsWith('/POWER') && this.#obey(`${payload}` === 'ON'));
    this.client.publish(`tele/${topic}/LWT`, 'Online');
    await this.client.unsubscribeAsync('nothing');
    await this.client.subscribeAsync(`cmnd/${topic}/#`);
    await this.client.publishAsync(`tele/${topic}/STATE`, JSON.stringify({ POWER: this.#word }), { qos: 1 });
    await gateway.settle();
    return this;
  }

  /** As a hand on its own switch does. */
  flip(on) {
    this.on = on;
    this.client.publish(`stat/${this.topic}/RESULT`, JSON.stringify({ POWER: this.#word }));
    this.client.publish(`stat/${this.topic}/POWER`, this.#word);
  }

  get #word() {
    return this.on ? 'ON' : 'OFF';
  }

  #obey(on) {
    if (this.deaf) return;
    if (on !== this.on) this.switched.push(on);
    this.flip(on);
  }
}
