// Mail, against a relay that is as strict and as fickle as real ones are, which Mailpit cannot be made to be.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { FakeClock } from '../../../support/fake-clock.js';
import { testGateway } from '../../../support/gateway.js';
import { runUntil } from '../../../support/receivers.js';
import { atEnd } from '../../../support/system.js';

/** It wants a greeting with a domain, and offers a STARTTLS that it then refuses. `answers` are by recipient. */
async function startRelay(answers) {
  const mails = [];
  const server = createServer((socket) => {
    const mail = { to: [], text: undefined };
    function answerTo(line) {
      if (mail.text !== undefined && line !== '.') mail.text += line;
      else if (line === '.') return mails.push(mail) && 250;
      else if (line.startsWith('EHLO')) return /^EHLO [\w-]+\./.test(line) ? '250-relay\r\n250 STARTTLS' : 421;
      else if (line === 'DATA') return Object.assign(mail, { text: '' }) && 354;
      else {
        const [, name] = /^RCPT TO:<(\w+)/.exec(line) ?? [];
        if (name && !answers[name]) mail.to.push(name);
        return line === 'STARTTLS' ? 454 : (answers[name] ?? 250);
      }
    }
    socket.write('220 relay\r\n');
    const lines = createInterface({ input: socket }).on('error', () => {});
    lines.on('line', (line) => {
      const answer = answerTo(line);
      if (answer) socket.write(`${answer} .\r\n`);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => void server.close());
  const leaksIn = ({ text }) => [...new Set(text.match(/leak-\d/g))];
  const toldTo = (name) => mails.filter(({ to }) => to.includes(name)).flatMap(leaksIn);
  return { host: `127.0.0.1:${server.address().port}`, toldTo };
}

test('a recipient who is put off is told later and holds up nobody, and is given up after an hour', async () => {
  const [answers, clock] = [{ grey: 450, many: 552 }, new FakeClock()];
  const { host, toldTo } = await startRelay(answers);
  const notify = [`smtp://${host}?to=day@example.org,grey@Bücher.example,many@example.org`];
  const gateway = await testGateway({ clock, notify });
  const leak = async (id) => {
    await gateway.publish(`mote/${id}/water_leak`, true);
    await gateway.set(`node/${id}/expected_interval`, 86_400);
    await runUntil(clock, () => toldTo('day').includes(id));
  };
  await leak('leak-1');
  await leak('leak-2');
  const { reason } = await runUntil(clock, () => gateway.state('problems')[0]);
  expect(reason).toContain('answered 450 to the recipient, for 2 of its 3 recipients');
  Object.assign(answers, { grey: undefined, many: undefined });
  await runUntil(clock, () => gateway.problems().length === 0);
  expect(['day', 'grey', 'many'].map(toldTo)).toEqual(Array(3).fill(['leak-1', 'leak-2']));

  answers.grey = 452;
  await leak('leak-3');
  await runUntil(clock, () => gateway.problems().includes('notify'));
  clock.advance(3600);
  await runUntil(clock, () => gateway.problems().includes('notify_refused'));
  expect(toldTo('day').filter((id) => id === 'leak-3')).toHaveLength(1);
});
