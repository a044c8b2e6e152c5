import { count, pairs } from '../mote/fields.js';
import { encodeFrame, type Frame, isFrame, readFrames } from '../mote/frame.js';
import { Lines } from '../serial/lines.js';
import { Cable } from './cable.js';
import { Room } from './room.js';
import type { StandIn } from './stand-in.js';

const [ID, BOOT] = ['workshop', '1'];
const BACKLOG = 24;

/** An Uno with motegate's firmware, a PIR and a probe. It keeps each reading until it is acknowledged. */
export async function simulatedMote(): Promise<StandIn> {
  const [room, cable, lines] = [new Room(), await Cable.plugIn(), new Lines()];
  const backlog = new Map<number, { readonly field: string; readonly at: number }>();
  const bootedAt = Date.now();
  let [seq, seconds, interval] = [0, 0, 15];

  const say = (type: string, text: string) =>
    cable.write(`${encodeFrame({ id: ID, boot: BOOT, type, fields: [text] })}\n`);

  function describe(): void {
    say('H', `fw=0.1.0 up=${Date.now() - bootedAt} items=3`);
    say('D', `interval int s 1..3600 =${interval}`);
    say('D', 'motion bool - 0..1');
    say('D', 'temperature num C -55.00..125.00');
  }

  function report(field: string): void {
    backlog.set(++seq, { field, at: Date.now() });
    backlog.delete(seq - BACKLOG);
    say('R', `${seq} 0 ${field}`);
  }

  function tick(): void {
    const [oldest] = backlog;
    if (oldest) say('R', `${oldest[0]} ${Date.now() - oldest[1].at} ${oldest[1].field}`);
    if (seconds++ % interval === 0) report(`temperature=${room.drift(17, 1.5).toFixed(2)}`);
  }

  function handleFrame({ type, fields }: Frame): void {
    if (type === 'Q') describe();
    if (type === 'A') backlog.delete(Number(fields[0]));
    if (type !== 'S') return;
    const wanted = count(pairs(fields).get('interval'));
    if (!wanted || wanted > 3600) return say('N', `${fields[0]} range`);
    interval = wanted;
    say('K', `${fields[0]} interval=${interval}`);
  }

  cable.hear = (bytes) => {
    for (const frame of lines.read(bytes).flatMap(readFrames).filter(isFrame)) handleFrame(frame);
  };

  return {
    serial: [cable.port],
    async start(site) {
      await cable.opened;
      describe();
      room.every(1, tick);
      room.visits(45, (present) => report(`motion=${Number(present)}`));
      await site.install(ID, { name: 'Workshop', zone: 'outside' });
    },
    async stop() {
      room.close();
      await cable.close();
    },
  };
}
