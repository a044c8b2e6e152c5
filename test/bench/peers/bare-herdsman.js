// The least that any gateway on zigbee-herdsman can do with a frame: no converters, no rules, and a ready-made packet.
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Controller, setLogger } from 'zigbee-herdsman';
import { encodePublish } from '../wire-client.js';
import { bareBroker } from './bare-broker.js';

const [folder, port, broker] = process.argv.slice(2);
const { serial, advanced } = JSON.parse(readFileSync(join(folder, 'network.json'), 'utf8'));
const onward = broker === 'apart' && connect({ port, host: '127.0.0.1', noDelay: true });
const send = onward ? (packet) => onward.write(packet) : bareBroker(Number(port));

setLogger({ debug() {}, info() {}, warning() {}, error() {} });
const controller = new Controller({
  network: {
    panID: advanced.pan_id,
    extendedPanID: advanced.ext_pan_id,
    networkKey: advanced.network_key,
    channelList: [11],
  },
  transport: { path: serial.port, adapter: serial.adapter },
  adapter: { disableLED: false },
  databasePath: join(folder, 'database.db'),
  databaseBackupPath: join(folder, 'database.db.aside'),
  backupPath: join(folder, 'coordinator_backup.json'),
  acceptJoiningDeviceHandler: async () => false,
});
await controller.start();
const packets = new Map([...controller.getDevicesIterator()].map((one) => [one, encodePublish(one.ieeeAddr, '1')]));
controller.on('message', ({ device }) => send(packets.get(device)));
// As motegate's own child does.
if (Number.parseInt(process.versions.v8, 10) < 12) setFlagsFromString('--interrupt-budget=5000');
console.log('ready');
