// Works host/bench.cpp: the portable core, under sanitizers.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { encodeFrame, readFrames } from '#devices/mote/frame.js';

export class Bench {
  #child;
  #lines;
  #errors = '';

  constructor(program) {
    this.#child = spawn(program, { env: { ASAN_OPTIONS: 'detect_leaks=0' } });
    this.#child.stderr.on('data', (text) => {
      this.#errors += text;
    });
    this.#child.stdout.setEncoding('latin1');
    this.#lines = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();
  }

  stop = () => this.#child.kill();

  /** Gives the lines that it answers with. */
  async do(word, number = 0, text = '') {
    this.#child.stdin.write(`${word} ${number} ${Buffer.from(text, 'latin1').toString('hex')}\n`);
    const answer = [];
    for (;;) {
      const { value, done } = await this.#lines.next();
      if (done) throw new Error(`The core crashed: ${this.#errors}`);
      if (value === '') return answer;
      answer.push(value);
    }
  }

  /** A loop takes a millisecond. Gives the frames that were sent, each with its `time` and its fields as `text`. */
  async loop(milliseconds) {
    const frames = (await this.do('loop', milliseconds)).map((line) => {
      const [frame] = readFrames(line);
      return { ...frame, text: frame.fields.join(' '), time: Number.parseInt(line, 10) };
    });
    this.boot = frames.at(-1)?.boot ?? this.boot;
    return frames;
  }

  /** Lets time pass, and then runs one loop. */
  async skip(milliseconds) {
    await this.do('skip', milliseconds);
    return this.loop(1);
  }

  /** Resets it, and gives what it says of itself. */
  async reset(seed = 1000) {
    await this.do('boot', seed);
    return this.loop(80);
  }

  async renew() {
    await this.do('blank');
    return this.reset();
  }

  /** Frames for this node and boot, such as `A 1`, which it reads in its next loops. */
  tell(...texts) {
    const frames = texts.map((text) => encodeFrame({ id: 'hall', boot: this.boot, type: text, fields: [] }));
    return this.do('hear', 0, `${frames.join('\n')}\n`);
  }

  /** `sensor` is `flag` or `number`. It takes one loop. */
  async sense(sensor, value) {
    await this.do(sensor, value);
    return this.loop(1);
  }

  /** Acknowledges all that it sends, until it has no more. Gives those readings. */
  async drain() {
    const readings = [];
    await this.tell('Q');
    for (;;) {
      const sent = (await this.loop(10)).filter(({ type }) => type === 'R');
      if (sent.length === 0) return readings;
      readings.push(...sent);
      await this.tell(...sent.map(({ fields }) => `A ${fields[0]}`));
    }
  }
}
