// The brokers of deploy/fleet, on loopback: their shipped files, with accounts from the shipped script, over TLS.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { locate } from '../../deploy/setup/needs.js';
import { freePort, ROOT, until } from './resources.js';

const FLEET = join(ROOT, 'deploy/fleet');
export const ADD_ACCOUNT = join(FLEET, 'add-account.sh');
export const MOSQUITTO = ['mosquitto', 'mosquitto_passwd', 'openssl'];
export const NATS = ['nats-server', 'openssl'];

export const local = (scheme, port) => `${scheme}://127.0.0.1:${port}`;

class Centre {
  passwords = {};

  /** Beside the gateways' accounts there are `client` and `viewer`. */
  constructor(scope, folder, gateways) {
    Object.assign(this, { scope, folder, ca: join(folder, 'cert.pem'), key: join(folder, 'key.pem') });
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=centre -days 2';
    const names = ['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', this.key, '-out', this.ca];
    execFileSync(locate('openssl'), [...request.split(' '), ...names], { stdio: 'ignore' });
    for (const id of gateways) this.addAccount('gateway', id);
    for (const kind of ['client', 'viewer']) this.addAccount(kind, kind);
  }

  addAccount(kind, name) {
    this.passwords[name] = execFileSync('sh', [ADD_ACCOUNT, this.folder, kind, name], { encoding: 'utf8' }).trim();
  }

  /** The flags of a gateway that reaches it at these URLs. */
  flags(id, urls = this.ports.map((port) => local('mqtts', port)), account = id) {
    const uplink = [urls].flat().map((url) => url.replace('//', `//${account}:${this.passwords[account]}@`));
    return { id, uplink, 'uplink-ca': this.ca };
  }

  async connect(account, { port = this.ports.at(-1), ...options } = {}) {
    const login = { username: account, password: this.passwords[account], ca: readFileSync(this.ca) };
    const client = await connectAsync(local('mqtts', port), { reconnectPeriod: 0, ...login, ...options }, false);
    this.scope.atEnd(() => client.end(true));
    return client.on('error', () => {});
  }

  /** A subscriber. Its `heard` holds { topic, body, retain }, with no body for an empty payload. */
  async watch(filter = 'mesh/#', { qos = 0, ...options } = {}) {
    const client = await this.connect('viewer', options);
    const heard = [];
    client.on('message', (topic, bytes, { retain }) => {
      heard.push({ topic, retain, body: /^\{/.test(bytes) ? JSON.parse(bytes) : bytes.toString() || undefined });
    });
    await client.subscribeAsync(filter, { qos });
    const all = (path) => heard.filter(({ topic }) => topic === `mesh/${path}`).map(({ body }) => body);
    return Object.assign(client, { heard, all, value: (path) => all(path).at(-1)?.value });
  }

  /** What a new subscriber is given, by topic. */
  async retained(filter = 'mesh/#') {
    const watcher = await this.watch(filter);
    for (let count = -1; count < watcher.heard.length; await watcher.unsubscribeAsync('mesh/nothing')) {
      count = watcher.heard.length;
    }
    watcher.end();
    return Object.fromEntries(watcher.heard.filter(({ retain }) => retain).map(({ topic, body }) => [topic, body]));
  }

  /** A cluster takes connections some time before it can serve them. */
  async ready() {
    const serves = async (port) => (await this.connect('viewer', { port, connectTimeout: 10_000 })).endAsync();
    for (const port of this.ports) {
      await until(() =>
        serves(port).then(
          () => true,
          () => false,
        ),
      );
    }
    return this;
  }
}

/** `extra` is given its folder, and gives lines to add to its configuration. */
export async function startMosquitto(scope, gateways, extra = () => '') {
  const [folder, port, wsPort] = [scope.scratch(), await freePort(), await freePort()];
  const config = readFileSync(join(FLEET, 'mosquitto/mosquitto.conf'), 'utf8')
    .replace(/\/(etc|var\/lib)\/mosquitto/g, folder)
    .replace('listener 8883', `listener ${port} 127.0.0.1`)
    .replace('listener 8884', `listener ${wsPort} 127.0.0.1\nsocket_domain ipv4`);
  writeFileSync(join(folder, 'mosquitto.conf'), `${config}\nuser ${userInfo().username}\n${extra(folder)}\n`);
  const centre = Object.assign(new Centre(scope, folder, gateways), { ports: [port], wsPort });
  centre.start = () => {
    centre.nodes = [scope.launch(locate('mosquitto'), ['-c', join(folder, 'mosquitto.conf')])];
    return centre.ready();
  };
  return centre.start();
}

export async function startNats(scope, gateways) {
  const folder = scope.scratch();
  copyFileSync(join(FLEET, 'nats/nats.conf'), join(folder, 'nats.conf'));
  const three = async () => [await freePort(), await freePort(), await freePort()];
  const centre = Object.assign(new Centre(scope, folder, gateways), { ports: await three() });
  const routes = await three();
  centre.nodes = centre.ports.map((port, i) => {
    const own = scope.scratch();
    for (const file of ['nats.conf', 'users.conf']) copyFileSync(join(folder, file), join(own, file));
    const [one, other] = routes.filter((route) => route !== routes[i]);
    const node = readFileSync(join(FLEET, 'nats/node.conf.example'), 'utf8')
      .replace('"one"', `"node${i}"`)
      .replace('# ROUTE_PASSWORD', 'ROUTE_PASSWORD')
      .replace('two.example.org:6222', `127.0.0.1:${one}`)
      .replace('three.example.org:6222', `127.0.0.1:${other}`)
      .replace('0.0.0.0:8883', `127.0.0.1:${port}`)
      .replace('0.0.0.0:6222', `127.0.0.1:${routes[i]}`)
      .replace('127.0.0.1:4222', '127.0.0.1:-1')
      .replace('/var/lib/nats', own)
      .replace('/etc/nats/ca.pem', centre.ca)
      .replaceAll('/etc/nats', folder);
    writeFileSync(join(own, 'node.conf'), node);
    return scope.launch(locate('nats-server'), ['-c', join(own, 'nats.conf')]);
  });
  await until(() => centre.nodes.some(({ output }) => /metadata leader/.test(output)));
  return centre.ready();
}
