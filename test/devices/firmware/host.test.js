import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Deadlines } from '#devices/mote/deadlines.js';
import { encodeFrame } from '#devices/mote/frame.js';
import { writeSketch } from '#devices/mote/sketch.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { launch, motegate, scratch, until } from '../../support/system.js';
import { Bench } from './bench.js';
import { example, HOST, LIBRARY, NEEDS, Toolchain } from './toolchain.js';

const VECTORS = JSON.parse(
  readFileSync(new URL('../../../devices/firmware/extras/vectors.json', import.meta.url), 'utf8'),
);
const toolchain = new Toolchain();
afterAll(toolchain.remove);

const texts = (frames, wanted) => frames.filter(({ type }) => type === wanted).map(({ text }) => text);
const valuesOf = (frames) => frames.map(({ fields }) => fields[2]);
const limitIn = (frames) => /^limit .* =(\S+)/m.exec(texts(frames, 'D').join('\n'))[1];

describeWith(NEEDS.host, 'the portable core', () => {
  let bench;
  beforeAll(async () => {
    bench = new Bench(await toolchain.onHost(join(HOST, 'bench.cpp')));
  }, 300_000);
  afterAll(() => bench.stop());

  describe('frames', () => {
    const bodyOf = (frame) => frame.slice(0, -5);
    const frame = fc
      .record({
        id: fc.stringMatching(/^[a-z0-9_-]{1,16}$/),
        boot: fc.nat(2 ** 32 - 1).map(String),
        type: fc.constantFrom('A', 'S', 'Q'),
        fields: fc.array(fc.stringMatching(/^[a-z0-9=.]{1,10}$/), { maxLength: 2 }),
      })
      .map(encodeFrame);
    const noise = fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes).toString('latin1'));

    test('it writes and reads the shared vectors', async () => {
      const seal = ({ id, boot, type, fields }) => bench.do('seal', boot, `${id}\0${[type, ...fields].join(' ')}`);
      for (const vector of VECTORS.up) expect(await seal(vector)).toEqual([vector.text]);
      for (const { text } of VECTORS.down) expect(await bench.do('frames', 0, `${text}\n`)).toEqual([bodyOf(text)]);
      expect(await bench.do('frames', 0, `${VECTORS.broken.join('\n')}\n`)).toEqual([]);
      expect(await seal({ ...VECTORS.up[0], fields: ['a'.repeat(80)] })).toEqual(['overflow']);
    });

    test('it finds a frame after any noise, and none in a frame with a flipped bit', async () => {
      const check = async (text, before, place, bit) => {
        expect(await bench.do('frames', 0, `${before}${text}\r\n`)).toEqual([bodyOf(text)]);
        const bytes = Buffer.from(text);
        bytes[place % (bytes.length - 4)] ^= 1 << bit;
        expect(await bench.do('frames', 0, `${bytes.toString('latin1')}\n`)).toEqual([]);
      };
      await fc.assert(fc.asyncProperty(frame, noise, fc.nat(), fc.nat(7), check));
    });

    test('a decimal is read exactly or not at all', async () => {
      const spelling = fc.stringMatching(/^-?(\d{1,11}(\.\d{1,4})?|[\d.e+-]{0,4}|214748364[6-9]|429496729[4-7])$/);
      const check = async (text, decimals) => {
        const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d*))?$/.exec(text) ?? [];
        const count = Number(whole + fraction.padEnd(decimals, '0'));
        const isGood = whole && fraction.length <= decimals && Math.abs(count) < 2 ** 31;
        const expected = isGood ? (count / 10 ** decimals + 0).toFixed(decimals) : 'bad';
        expect(await bench.do('decimal', decimals, text)).toEqual([expected]);
      };
      await fc.assert(fc.asyncProperty(spelling, fc.nat(3), check), { numRuns: 500 });
    });

    test('a sound frame of any content does a node no harm', async () => {
      await bench.renew();
      const start = fc.constantFrom('', 'A ', 'S ', 'S 1 ', 'S 1 interval', 'S 1 limit=', 'S 1 motion=');
      const check = async (first, rest) => {
        await bench.tell(first + rest.slice(0, 20));
        for (const { type } of await bench.loop(70)) expect('HDKN').toContain(type);
      };
      await fc.assert(fc.asyncProperty(start, fc.oneof(noise, fc.stringMatching(/^[\d.= -]*$/)), check));
    });
  });

  describe('readings', () => {
    test('it describes itself at boot and when it is asked, and says hello when it has nothing to say', async () => {
      const description = texts(await bench.renew(), 'D');
      expect(description).toEqual([
        'interval int s 1..3600 =3600',
        'lost int - -',
        'motion bool - 0..1',
        'level int - -1000000..1000000',
        'limit num V -5.00..15.00 =3.30 step=0.01',
      ]);
      await bench.do('hear', 0, `${VECTORS.down[2].text}\n`);
      expect(texts(await bench.loop(10), 'D')).toEqual(description);
      const [, version] = /^version=(.*)$/m.exec(readFileSync(join(LIBRARY, 'library.properties'), 'utf8'));
      expect(await bench.skip(3_600_000)).toEqual([]);
      expect(await bench.skip(3_600_000)).toMatchObject([{ type: 'H', text: `fw=${version} up=7200091 items=5` }]);
    });

    test('it resends with backoff and a fresh age, until an ack for this boot comes', async () => {
      await bench.renew();
      const sent = [...(await bench.sense('number', 5)), ...(await bench.loop(50_000))];
      expect(sent.map(({ fields }) => Number(fields[1]) / 1000)).toEqual([0, 1, 3, 7, 15, 31, 47]);
      bench.boot = '1';
      await bench.tell('A 1');
      expect(await bench.loop(16_000)).toHaveLength(1);
      await bench.tell('A 1');
      expect(await bench.loop(40_000)).toEqual([]);
    });

    test('live motion passes the backlog, and overflow spares it and is counted', async () => {
      await bench.renew();
      await bench.sense('flag', 1);
      await bench.loop(6000);
      for (let n = 1; n <= 10; n++) await bench.sense('number', n);
      expect(texts(await bench.sense('flag', 0), 'R')).toEqual(['12 0 motion=0']);
      const levels = [5, 6, 7, 8, 9, 10].map((n) => `level=${n}`);
      expect(valuesOf(await bench.drain())).toEqual(['motion=0', 'motion=1', ...levels, 'lost=4']);
    });

    test('a value out of range is a fault, and an age that the clock cannot hold is unknown', async () => {
      await bench.renew();
      await bench.sense('flag', 1);
      await bench.sense('number', 1_000_001);
      for (const _ of [1, 2, 3, 4]) await bench.skip(2 ** 30);
      expect(texts(await bench.drain(), 'R')).toEqual(['1 - motion=1', '2 - level=!range']);
    });

    test('whatever is dropped on the way, each reading arrives with its true time or is counted as lost', async () => {
      const step = fc.record({
        sensor: fc.constantFrom('flag', 'number', 'number'),
        pause: fc.oneof(fc.nat(300), fc.nat(3000)),
        fate: fc.constantFrom('dropped', 'dropped', 'unacknowledged', 'acknowledged'),
        sleeps: fc.nat(9).map((n) => n === 0),
      });
      const check = async (steps, start) => {
        await bench.do('blank');
        await bench.do('skip', start);
        await bench.reset();
        const [boot, taken, arrived] = [bench.boot, [], new Map()];
        const arrive = (frame) => {
          const [seq, age, value] = frame.fields;
          const reading = `${value} at ${(frame.time - age) >>> 0}`;
          expect([frame.boot, reading]).toEqual([boot, arrived.get(seq) ?? reading]);
          arrived.set(seq, reading);
        };
        let now = start + 80;
        for (const [i, { sensor, pause, fate, sleeps }] of steps.entries()) {
          taken.push(`${sensor === 'flag' ? `motion=${i % 2}` : `level=${i}`} at ${now >>> 0}`);
          const frames = [...(await bench.sense(sensor, sensor === 'flag' ? i % 2 : i)), ...(await bench.loop(pause))];
          now += 1 + pause;
          const heard = fate === 'dropped' ? [] : frames.filter(({ type }) => type === 'R');
          heard.forEach(arrive);
          if (fate === 'acknowledged') await bench.tell(...heard.map(({ fields }) => `A ${fields[0]}`));
          if (sleeps) await bench.do('sleep');
        }
        (await bench.drain()).forEach(arrive);
        const [losses, readings] = [true, false].map((is) =>
          [...arrived.values()].filter((r) => /^lost/.test(r) === is),
        );
        const lost = Math.max(0, ...losses.map((text) => Number.parseInt(text.slice(5), 10)));
        expect(taken).toEqual(expect.arrayContaining(readings));
        expect(readings.length + lost).toBeGreaterThanOrEqual(taken.length);
        if (taken.length <= 6) expect([readings.length, lost]).toEqual([taken.length, 0]);
      };
      const steps = fc.array(step, { maxLength: 25, size: 'max' });
      await fc.assert(fc.asyncProperty(steps, fc.constantFrom(0, 2 ** 32 - 4000), check), { numRuns: 40 });
    });
  });

  describe('an output', () => {
    const driven = async () => (await bench.do('driven'))[0].slice(1, -1);
    const ack = (frames) =>
      bench.tell(...frames.filter(({ type }) => type === 'R').map(({ fields }) => `A ${fields[0]}`));

    /** It boots with an output whose longest time on is 100 seconds. Gives its clock. */
    async function withOutput(start = 0) {
      for (const command of [['blank'], ['load'], ['skip', start]]) await bench.do(...command);
      await bench.reset();
      await bench.drain();
      return clockIn(await answer('C 0 on=?'));
    }
    const clockIn = ([{ fields }]) => Number(fields[3].replace('_t=', ''));
    async function answer(text) {
      await bench.tell(text);
      const frames = await bench.loop(2);
      await ack(frames);
      await bench.loop(1);
      return frames;
    }

    test('it is off after a reset, whatever it was before, and says so', async () => {
      const now = await withOutput();
      expect(valuesOf(await answer(`C ${now + 1000} on=1`))).toEqual(['on=1']);
      const frames = await bench.reset();
      expect(texts(frames, 'D')).toContain('on output - 0..1');
      expect([texts(frames, 'R'), await driven()]).toEqual([[expect.stringMatching(/^1 \d+ on=0 _t=\d+$/)], '']);
    });

    test.each(['on=2', 'on=10', 'on=', 'on=-1', 'on=?', 'on=true'])(
      '%s switches nothing, and is answered',
      async (field) => {
        const now = await withOutput();
        expect([valuesOf(await answer(`C ${now + 1000} ${field}`)), await driven()]).toEqual([['on=0'], '']);
      },
    );

    test('a frame for another boot, an S, and a deadline that is far ahead switch nothing', async () => {
      const now = await withOutput();
      expect(await answer('S 5 on=1')).toMatchObject([{ type: 'N', text: '5 key' }]);
      await answer(`C ${now + 61_000} on=1`);
      bench.boot = '1';
      await answer(`C ${now + 1000} on=1`);
      expect(await driven()).toBe('');
    });

    test('it switches while a setting is being saved', async () => {
      const now = await withOutput();
      await bench.tell('S 1 limit=1', `C ${now + 1000} on=1`);
      await bench.loop(2);
      expect(await driven()).toBe('1');
    });

    test.each([0, 2 ** 32 - 50_000])(
      'its longest time on ends unaided, and is not lengthened (clock at %i)',
      async (start) => {
        const now = await withOutput(start);
        await answer(`C ${(now + 1000) >>> 0} on=1`);
        await bench.skip(90_000);
        await answer(`C ${(now + 91_000) >>> 0} on=1`);
        await bench.do('switch', 1);
        await bench.skip(9_900);
        expect(await driven()).toBe('1');
        expect([valuesOf(await bench.skip(100)), await driven()]).toEqual([['on=0'], '10']);
      },
    );

    test('its state is repeated each interval, but does not pile up in an outage', async () => {
      await withOutput();
      for (let n = 0; n < 12; n++) await bench.skip(3_600_000);
      const readings = await bench.drain();
      expect(valuesOf(readings)).toEqual(['on=0', 'on=0']);
    });

    test('however its commands are delayed, doubled and reordered, each is obeyed once at most, in time and in order', async () => {
      const copies = fc.array(fc.oneof(fc.nat(3000), fc.nat(15_000)), { maxLength: 3 });
      const commands = fc.array(fc.record({ on: fc.nat(1), pause: fc.nat(4000), copies }), { maxLength: 6 });
      const check = async (planned, start) => {
        const base = await withOutput(start);
        const deadlines = new Deadlines();
        deadlines.setClock(base, 0);
        let sentAt = 0;
        const arrivals = planned.flatMap(({ on, pause, copies }, id) => {
          sentAt += pause;
          const deadline = deadlines.of({ id, property: 'on', expiresIn: 10_000 }, sentAt);
          return copies.map((delay) => ({ id, on, deadline, at: sentAt + delay, sentAt }));
        });
        let [now, newest] = [3, -1];
        for (const { id, on, deadline, at, sentAt } of arrivals.sort((a, b) => a.at - b.at)) {
          await bench.do('skip', Math.max(0, at - now));
          now = Math.max(now, at);
          // The sketch has just switched it the other way, so obeying shows.
          await bench.do('switch', 1 - on);
          const before = await driven();
          await bench.tell(`C ${deadline} on=${on}`);
          await bench.loop(1);
          const [isObeyed, delay] = [(await driven()) !== before, now++ - sentAt];
          if (id <= newest || delay >= 10_000) expect(isObeyed).toBe(false);
          else if (delay < 9000) expect(isObeyed).toBe(true);
          if (isObeyed) newest = id;
        }
      };
      await fc.assert(fc.asyncProperty(commands, fc.constantFrom(0, 2 ** 32 - 12_000), check), { numRuns: 60 });
    });
  });

  describe('settings', () => {
    async function ask(field) {
      await bench.tell(`S 7 ${field}`);
      return (await bench.loop(70)).map(({ type, text }) => `${type} ${text}`);
    }

    test.each([
      ['limit=-5', 'K 7 limit=-5.00'],
      ['limit=15.00', 'K 7 limit=15.00'],
      ['limit=-5.01', 'N 7 range'],
      ['limit=15.01', 'N 7 range'],
      ['interval=0', 'N 7 range'],
      ['interval=65537', 'N 7 range'],
      ['interval=1.5', 'N 7 value'],
      ['interval=4294967297', 'N 7 value'],
      ['interval=', 'N 7 value'],
      ['motion=1', 'N 7 key'],
      ['limits=1', 'N 7 key'],
    ])('%s is answered with %s', async (field, answer) => {
      await bench.renew();
      expect(await ask(field)).toEqual([answer]);
    });

    test('a cut at any moment of a save keeps the old value, and no boot number is used twice', async () => {
      await bench.renew();
      const boots = new Set();
      await ask('limit=1');
      for (let loops = 1; loops <= 64; loops++) {
        await bench.tell('S 8 limit=2');
        expect(await bench.loop(loops)).toEqual([]);
        // The save of the boot counter is cut as well.
        await bench.do('boot', 1000);
        expect(await bench.loop(loops - 1)).toEqual([]);
        expect(limitIn(await bench.reset())).toBe('1.00');
        boots.add(bench.boot);
      }
      expect(boots.size).toBe(64);
      await ask('limit=2');
      expect(limitIn(await bench.reset())).toBe('2.00');
    });

    test.each([0, 1])('damage to slot %i brings back no boot number', async (slot) => {
      await bench.renew();
      await ask('limit=1');
      const boots = [bench.boot, (await bench.reset())[0].boot, (await bench.reset())[0].boot];
      await bench.do('damage', slot);
      expect(limitIn(await bench.reset())).toBe('1.00');
      expect(boots).not.toContain(bench.boot);
    });

    test('storage that is worn out refuses a setting, and gives each boot a random number', async () => {
      await bench.renew();
      await bench.do('wear', 1);
      expect(await ask('limit=2')).toEqual(['N 7 storage']);
      expect([(await bench.reset(55))[0].boot, (await bench.reset(66))[0].boot]).toEqual(['55', '66']);
      await bench.do('wear', 0);
      await ask('interval=5');
      expect(limitIn(await bench.reset())).toBe('3.30');
    });

    test('a setting that the sketch changes goes through the same checks, and is told', async () => {
      await bench.renew();
      const [SAVING, OUT_OF_RANGE] = ['0', '4'];
      expect([await bench.do('set', 1501), await bench.do('set', 250)].flat()).toEqual([OUT_OF_RANGE, SAVING]);
      expect(limitIn(await bench.loop(80))).toBe('2.50');
    });
  });
});

describeWith(NEEDS.lx106, "the ESP8266's CPU", () => {
  let objects;
  beforeAll(async () => {
    const login = { id: 'shed', host: 'gateway', account: 'a', password: 'b' };
    const relay = { board: 'esp8266', pins: { relay: 'D1', button: 'D7' }, relay_max_on: 86_400 };
    const requests = [{ board: 'esp8266' }, { board: 'esp8266-sleep' }, relay];
    const printed = requests.map((request) => writeSketch({ ...request, ...login }));
    objects = await toolchain.lx106([example('Esp8266Wifi'), example('Esp8266DeepSleep'), ...printed]);
  }, 300_000);

  test("the DS18B20's timed code is in IRAM, and calls nothing in flash", async () => {
    const dump = launch('xtensa-lx106-elf-objdump', ['-r', objects.find((file) => file.endsWith('ds18b20.o'))]);
    expect(await dump.ended).toBe(0);
    const sections = dump.out.split('RELOCATION RECORDS FOR ').slice(1);
    const usedIn = (isWanted) => {
      const lines = sections.filter((text) => !text.startsWith('[.xt') && isWanted(text.startsWith('[.iram'))).join('');
      return [...new Set([...lines.matchAll(/R_XTENSA\w+ +([^\s+]+)/g)].map(([, symbol]) => symbol))];
    };
    // The ESP8266's core keeps these three in IRAM too.
    const timed = [/digitalRead/, /digitalWrite/, /delayMicroseconds/];
    const outside = usedIn((isIram) => isIram).filter((symbol) => !symbol.startsWith('.iram'));
    expect(outside).toEqual(expect.arrayContaining(timed.map((name) => expect.stringMatching(name))));
    expect(outside).toHaveLength(timed.length);
    expect(usedIn((isIram) => !isIram).filter((symbol) => timed.some((name) => name.test(symbol)))).toEqual([]);
  });

  test('the library, its examples and printed sketches compile for it, and use no heap and no globals', async () => {
    const nm = launch('xtensa-lx106-elf-nm', ['-C', ...objects.filter((file) => !/sketch-\d+\.o$/.test(file))]);
    expect(await nm.ended).toBe(0);
    expect(nm.out).toContain('motegate::Node::loop()');
    expect(nm.out.match(/^\w+ [bBdD] .*|.*(alloc|operator new).*/gm)).toBeNull();
  }, 300_000);
});

describeWith(NEEDS.host, 'the Wi-Fi sketches, on the host', () => {
  const filledIn = (name, { flags, password }) =>
    example(name).replace(/"192.*PASSWORD"\)/, `"127.0.0.1", ${flags['mqtt-port']}, "device", "${password}")`);

  async function built(name) {
    const gateway = await testGateway();
    const text = filledIn(name, { flags: gateway.flags, password: gateway.password('device') });
    const [program, cwd] = [await toolchain.sketchOnHost(text), scratch()];
    return { gateway, start: (env) => launch(program, [], { cwd, env: { ASAN_OPTIONS: 'detect_leaks=0', ...env } }) };
  }

  test('a node reports, keeps a setting, rides out a restart of the gateway, and leaves a will', async () => {
    const { gateway, start } = await built('Esp8266Wifi');
    const board = start();
    await expect.poll(() => gateway.state('node/shed/contact')).toBe(false);
    await expect
      .poll(() => gateway.events('node/shed/rejected'))
      .toMatchObject([{ property: 'temperature', raw: '!absent' }]);
    board.stdin.write('skip 60000 0\n');
    await until(
      () => gateway.events('node/shed/rejected').length === 2 && gateway.state('node/shed/status') === 'online',
    );
    board.stdin.write('pin 14 1\npin 14 0\n');
    await expect.poll(() => gateway.events('node/shed/clear')).toHaveLength(1);
    expect(gateway.events('node/shed/motion')).toHaveLength(1);

    await gateway.restart({ meanwhile: () => board.stdin.write('pin 12 0\n') });
    await expect.poll(() => gateway.history('node/shed/contact')).toEqual([false, true]);
    await gateway.set('node/shed/interval', 120);
    await expect.poll(() => gateway.results('node/shed/interval').at(-1).status).toBe('confirmed');

    board.stdin.end();
    expect([await board.ended, board.err]).toEqual([0, '']);
    await expect.poll(() => gateway.state('node/shed/status')).toBe('offline');
    start();
    await expect.poll(() => gateway.state('node/shed/contact')).toBe(false);
    expect(gateway.state('node/shed/interval')).toBe(120);
  }, 300_000);

  test('a sleeping node keeps its readings over a sleep, and gets a setting when it wakes', async () => {
    const { gateway, start } = await built('Esp8266DeepSleep');
    async function wake(ADC, input = '', JOIN = undefined) {
      const board = start({ ADC, JOIN });
      board.stdin.write(input);
      expect([await board.ended, board.err]).toEqual([0, '']);
      return Number(/sleep (\d+)/.exec(board.out)[1]) / 1000;
    }
    await gateway.restart({ meanwhile: () => wake('1000', 'skip 15000 0\n') });
    // Its Wi-Fi is slow to join, and it still reports before it gives up.
    await wake('900', '', '7900');
    await expect.poll(() => gateway.history('node/cellar/voltage')).toEqual([4.1, 3.69]);
    const [first, second] = (await gateway.http('nodes/cellar/history/voltage')).body.points;
    expect(Math.round((new Date(second.at) - new Date(first.at)) / 60_000)).toBe(10);
    expect(gateway.state('node/cellar/status')).toBe('online');

    await gateway.set('node/cellar/interval', 120);
    await until(async () => (await wake('700')) <= 120);
    await expect.poll(() => gateway.state('node/cellar/interval')).toBe(120);
    await expect.poll(() => gateway.state('node/cellar/battery_low')).toBe(true);
  }, 300_000);

  test('a printed sketch with a relay is switched over MQTT, and ends its longest time on by itself', async () => {
    const gateway = await testGateway();
    const flags = ['--board', 'esp8266', '--id', 'pump', '--relay', 'D1', '--relay-max-on', '600'];
    const { out } = await motegate(['sketch', '--data', gateway.data, ...flags]);
    const board = launch(await toolchain.sketchOnHost(out), [], { cwd: scratch() });
    await expect.poll(() => gateway.state('node/pump/on')).toBe(false);
    await gateway.set('node/pump/on', true);
    await expect.poll(() => gateway.results('node/pump/on').at(-1).status).toBe('confirmed');
    expect(gateway.state('node/pump/on')).toBe(true);
    board.stdin.write('skip 600000 0\n');
    await expect.poll(() => gateway.state('node/pump/on')).toBe(false);
  }, 300_000);

  test('what motegate sketch prints logs in with an account of its own', async () => {
    const gateway = await testGateway();
    const wifi = ['--wifi', 'Café "7"', '--wifi-password', 'a\\b??/'];
    const flags = ['sketch', '--data', gateway.data, '--board', 'esp8266', '--id', 'loft', '--contact', 'D6', ...wifi];
    const board = launch(await toolchain.sketchOnHost((await motegate(flags)).out), [], { cwd: scratch() });
    await expect.poll(() => gateway.state('node/loft/contact')).toBe(false);
    expect([gateway.state('node/loft/account'), board.out]).toEqual(['mote-loft', 'join Café "7"\nwith a\\b??/\n']);
    expect(await motegate(flags)).toMatchObject({ code: 1, out: '', err: expect.stringContaining('--renew') });
  }, 300_000);
});
