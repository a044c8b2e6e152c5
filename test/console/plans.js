import { imageDimensionsFromData } from 'image-dimensions';
import { expect, test } from 'vitest';
import { noisePng, pictureOf, putPlan } from '../support/pictures.js';
import { until } from '../support/system.js';
import { groundFloor, marksOn } from './planned-floor.js';
import { addressOf } from './visitor.js';

const PRIVATE = 'where it was taken';

/** Twelve megapixels as a phone that is held upright saves them: lying on their side, with EXIF that says so. */
async function phonePhoto(page) {
  const url = await page.evaluate(() => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 4032, height: 3024 });
    Object.assign(canvas.getContext('2d'), { fillStyle: '#eee' }).fillRect(0, 0, 4032, 3024);
    return canvas.toDataURL('image/jpeg');
  });
  const jpeg = Buffer.from(url.split(',')[1], 'base64');
  const orientation = Buffer.from('4d4d002a00000008' + '0001' + '011200030000000100060000' + '00000000', 'hex');
  const exif = Buffer.concat([Buffer.from('Exif\0\0'), orientation, Buffer.from(PRIVATE)]);
  const buffer = Buffer.concat([
    jpeg.subarray(0, 2),
    Buffer.of(0xff, 0xe1, 0, exif.length + 2),
    exif,
    jpeg.subarray(2),
  ]);
  return { name: 'IMG_0042.JPG', mimeType: 'image/jpeg', buffer };
}

const near = (x, y) => ({ ground: { x: expect.closeTo(x, 1.5), y: expect.closeTo(y, 1.5) } });

export function plans(open) {
  test("a phone's photo becomes an upright plan, and sensors are placed on it by touch", async () => {
    const gateway = await groundFloor({ bare: true });
    const { page, go, tap, confirm, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Floor plans');
    await tap(/^Ground/);
    await sees('A photo of the fire plan will do');
    const choose = (file) => page.locator('input[type=file]').setInputFiles(file);
    await choose({ name: 'plan.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF-1.7') });
    await sees('cannot read plan.pdf as a picture');
    await audit();
    await choose(await phonePhoto(page));
    await page.getByRole('img', { name: 'The chosen picture' }).waitFor();
    await audit();
    await confirm('Use this picture');
    await sees('Tap where this is: freezer');
    const stored = await pictureOf(gateway, 'ground');
    expect(imageDimensionsFromData(stored)).toEqual({ type: 'jpeg', width: 1800, height: 2400 });
    expect(stored.includes(PRIVATE)).toBe(false);

    const picture = page.getByRole('img', { name: 'The plan of Ground' });
    async function touch(x, y) {
      const { width, height } = await picture.boundingBox();
      await picture.tap({ position: { x: x * width, y: y * height } });
    }
    const placeOf = (id) => expect.poll(() => gateway.state(`node/${id}/placement`));
    await touch(0.8, 0.2);
    await placeOf('freezer').toEqual(near(0.8, 0.2));
    await touch(0.3, 0.2);
    await placeOf('freezer').toEqual(near(0.3, 0.2));
    await tap('Next');
    await tap('Zoom in');
    await touch(0.5, 0.6);
    await placeOf('hall').toEqual(near(0.5, 0.6));
    await page.reload();
    await sees('2 of 3 sensors placed');
    await picture.waitFor();
    await audit();

    await page.context().setOffline(true);
    await sees('Not live.');
    await touch(0.8, 0.8);
    await sees('hall was not moved.');
    expect((await marksOn(page))[1]).toBe('hall, 50% across, 60% down');
  });

  test('a sensor is placed, moved and taken off by keyboard, and dragged by mouse', async () => {
    const gateway = await groundFloor();
    await gateway.set('node/porch/placement', null);
    const { page, go, tap, confirm, sees, audit } = await open(gateway, { as: 'installer', size: 'desktop' });
    // The picture is held back until the sensor is placed, so its mark appears late and must still take the focus.
    let letPictureCome;
    const held = new Promise((resolve) => {
      letPictureCome = resolve;
    });
    await page.route(/\/plan\?hash=/, (route) => held.then(() => route.continue()));
    await go('Floor plans');
    await tap('Edit the plan');
    const picture = page.getByRole('img', { name: 'The plan of Ground' });
    await page.getByRole('button', { name: 'Put it in the middle' }).press('Enter');
    letPictureCome();
    await page
      .getByRole('button', { name: /^porch, / })
      .and(page.locator(':focus'))
      .waitFor();
    for (const key of ['Shift+ArrowRight', 'ArrowUp', 'ArrowUp']) await page.keyboard.press(key);
    await expect.poll(() => gateway.state('node/porch/placement')).toEqual({ ground: { x: 0.6, y: 0.48 } });
    await audit();
    await page.keyboard.press('Delete');
    await until(() => gateway.state('node/porch/placement') === null);

    const { width, height } = await picture.boundingBox();
    const targetPosition = { x: width * 0.4, y: height * 0.8 };
    await page.getByRole('button', { name: /^hall, / }).dragTo(picture, { targetPosition });
    await expect.poll(() => gateway.state('node/hall/placement')).toEqual(near(0.4, 0.8));

    await tap('Remove the picture');
    await confirm('Remove the picture');
    await sees('No plan yet');
    expect(gateway.state('node/hall/placement')).toEqual(near(0.4, 0.8));
  });

  test.each(['phone', 'desktop'])('a plan on a %s shows what is so now, and nothing without a link', async (size) => {
    const gateway = await groundFloor();
    const { page, sees, audit, text } = await open(gateway, { as: 'viewer', size });
    const marks = () => expect.poll(() => marksOn(page));
    await page.goto(`${addressOf(gateway)}/#/plans/ground/edit`);
    await marks().toEqual(['freezer, -20.0 °C', 'hall, 21.0 °C', 'porch, Weak link']);
    expect(await text()).not.toMatch(/Edit|picture/);

    await gateway.publish('mote/hall/motion', 1);
    await gateway.publish('mote/freezer/temperature', -10);
    await marks().toEqual(['freezer, -10.0 °C, Alarm', 'hall, 21.0 °C, Motion', 'porch, Weak link']);
    await audit();
    await page.getByRole('link', { name: /^hall, / }).click();
    await sees('About');

    await page.goto(`${addressOf(gateway)}/#/zone/ground`);
    await marks().toHaveLength(3);
    await gateway.stop();
    await marks().toEqual(['freezer, Not live', 'hall, Not live', 'porch, Not live']);
  });

  test.each(['phone', 'desktop'])(
    'on a %s a walk is ticked off on the plan, which the handover prints',
    async (size) => {
      const gateway = await groundFloor();
      await gateway.publish('mote/attic/motion', 0);
      await gateway.set('node/attic/zone', 'Loft');
      await gateway.set('node/attic/placement', { loft: { x: 0, y: 1 } });
      await putPlan(gateway, 'loft', noisePng());
      await gateway.set('node/freezer/placement', null);
      const { page, go, tap, confirm, sees, audit } = await open(gateway, { as: 'installer', size });
      const marks = () => expect.poll(() => marksOn(page));
      await go('Walk test');
      await tap('Start the walk test');
      await marks().toEqual(['hall, Not seen yet', 'porch, Not seen yet, Weak link']);
      await gateway.publish('mote/hall/motion', 1);
      await marks().toEqual(['hall, Seen', 'porch, Not seen yet, Weak link']);
      await audit();
      await gateway.publish('mote/attic/motion', 1);
      await marks().toEqual(['attic, Seen']);
      await tap('Finish');
      await confirm('Finish');
      await marks().toEqual(['hall, Passed', 'porch, Failed, Weak link']);

      await page.context().setOffline(true);
      await sees('Not live.');
      await tap('Hand over');
      await sees('Not on the plan: freezer.');
      await page.getByRole('img', { name: 'The plan of Loft' }).waitFor();
      await audit();
      await page.emulateMedia({ media: 'print' });
      expect(await page.getByRole('img', { name: 'The plan of Ground' }).isVisible()).toBe(true);
      expect(await page.locator('.mark').allInnerTexts()).toEqual(['1', '2', '1']);
      const key = page.getByRole('list', { name: 'Key' }).getByRole('listitem');
      expect(await key.allInnerTexts()).toEqual(['hall', 'porch', 'attic']);
    },
  );
}
