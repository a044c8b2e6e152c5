// What notifications are sent to, on loopback: a webhook of our own, and a real ntfy and mail server.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { findServer } from '../../deploy/setup/tools.js';
import { freePort, until } from './resources.js';
import * as system from './system.js';

/** `answer(body)` gives a status, `[status, headers]`, or nothing in order to hang. */
export async function startWebhook({ atEnd } = system) {
  const hook = { answer: () => 200, requests: [] };
  const server = createServer(async (request, response) => {
    const raw = await text(request).catch(() => undefined);
    if (raw === undefined) return;
    const body = raw && JSON.parse(raw);
    const [status, headers] = [hook.answer(body)].flat();
    hook.requests.push({ path: request.url, headers: request.headers, raw, body, status });
    // Many servers repeat the path in an error page.
    if (status) response.writeHead(status, headers).end(`Cannot ${request.method} ${request.url}`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  hook.url = `http://127.0.0.1:${server.address().port}/hook/s3cret-path`;
  hook.taken = () => hook.requests.filter(({ status }) => status === 200).map(({ body }) => body);
  return hook;
}

function restartable(name, args, healthUrl) {
  let child;
  const isUp = () =>
    fetch(healthUrl).then(
      ({ ok }) => ok,
      () => false,
    );
  return {
    async start() {
      child = system.launch(findServer(name), args);
      await until(() => {
        if (child.exitCode !== null) throw new Error(`${name} did not start: ${child.output}`);
        return isUp();
      });
      return this;
    },
    stop: () => child.end('SIGTERM'),
  };
}

/** `settings` are lines of its config file. `messages` gives what it holds, each as `{ id, title, text, isUrgent }`. */
export async function startNtfy(settings = () => '') {
  const [folder, host] = [system.scratch(), `127.0.0.1:${await freePort()}`];
  const config = join(folder, 'server.yml');
  // A test polls far more often than ntfy lets a visitor ask.
  const unlimited = 'visitor-request-limit-exempt-hosts: 127.0.0.1';
  writeFileSync(config, `listen-http: ${host}\ncache-file: ${folder}/cache.db\n${unlimited}\n${settings(folder)}`);
  return {
    ...restartable('ntfy', ['serve', '--config', config], `http://${host}/v1/health`),
    url: `ntfy://${host}/s3cret-topic`,
    async messages(headers) {
      const lines = (await (await fetch(`http://${host}/s3cret-topic/json?poll=1`, { headers })).text()).split('\n');
      return lines
        .filter(Boolean)
        .map((line) => JSON.parse(line))
        .map((each) => ({
          id: each.sequence_id,
          title: each.title,
          text: each.message,
          isUrgent: each.priority === 5,
        }));
    },
  }.start();
}

/** `messages` gives the same as ntfy's, with the subject as `title`, and the mail's `headers`. */
export async function startMailpit(...flags) {
  const [smtp, ui] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const quiet = ['--disable-version-check', '--smtp-disable-rdns', '--enable-chaos'];
  const args = ['--smtp', smtp, '--listen', ui, '--database', join(system.scratch(), 'mail.db'), ...quiet, ...flags];
  const api = async (path, options) => (await fetch(`http://${ui}/api/v1/${path}`, options)).json();
  async function read({ ID }) {
    const [mail, headers] = await Promise.all([api(`message/${ID}`), api(`message/${ID}/headers`)]);
    const text = mail.Text.replaceAll('\r\n', '\n').trim();
    return { id: mail.MessageID.split('.')[0], title: mail.Subject, text, isUrgent: 'X-Priority' in headers, headers };
  }
  return {
    ...restartable('mailpit', args, `http://${ui}/readyz`),
    url: `smtp://${smtp}?to=night+s3cret@example.org`,
    messages: async () => Promise.all((await api('messages')).messages.reverse().map(read)),
    /** Makes it answer every recipient with `code`, or with none take them again. */
    refuseRecipients: (code) =>
      api('chaos', {
        method: 'PUT',
        body: JSON.stringify(code ? { Recipient: { ErrorCode: code, Probability: 100 } } : {}),
      }),
  }.start();
}

/** Lets a fake clock run, a second at a time, until `probe` gives something truthy. */
export function runUntil(clock, probe) {
  return until(async () => (await probe()) || void clock.advance(1));
}
