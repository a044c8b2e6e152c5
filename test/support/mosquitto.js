import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { locate } from '../../deploy/setup/needs.js';
import { freePort, until } from './resources.js';

export async function listening(port) {
  await until(async () => {
    const socket = connect(port, '127.0.0.1');
    const open = await once(socket, 'connect').then(
      () => true,
      () => false,
    );
    socket.destroy();
    return open;
  });
}

/** A Mosquitto on loopback that lets anyone in, and stores nothing. */
export async function mosquitto({ scratch, launch }, given) {
  const [config, port] = [join(scratch(), 'mosquitto.conf'), given ?? (await freePort())];
  const lines = [
    'allow_anonymous true',
    'set_tcp_nodelay true',
    'log_type error',
    'max_inflight_messages 0',
    'max_queued_messages 0',
  ];
  writeFileSync(config, [`listener ${port} 127.0.0.1`, ...lines, ''].join('\n'));
  const child = launch(locate('mosquitto'), ['-c', config]);
  await listening(port);
  return { port, child, pids: [child.pid] };
}
