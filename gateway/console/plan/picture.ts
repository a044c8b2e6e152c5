// A plan's picture in the browser. It is only ever decoded to pixels and drawn on a canvas.
import { useEffect, useState } from 'preact/hooks';
import { LIMITS } from '../../../schemas/limits.js';
import { messageOf } from '../../../schemas/user-error.js';
import { useSite } from '../hooks.js';
import type { Zone } from './places.js';

/** The longest side, in pixels, that a picture is scaled to. That is about 200 dpi across a sheet of A4. */
const SIDE = 2400;
const QUALITIES = [0.8, 0.6, 0.4, 0.2];
const RETRY = 10_000;

function paint(source: ImageBitmap, scale: number, quarterTurns = 0): HTMLCanvasElement {
  const [across = 1, down = 1] = [source.width, source.height].map((side) => Math.ceil(side * scale));
  const [width, height] = quarterTurns % 2 ? [down, across] : [across, down];
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  // JPEG has no transparency, and would make it black.
  Object.assign(pen, { fillStyle: 'white', imageSmoothingQuality: 'high' }).fillRect(0, 0, width, height);
  pen.translate(width / 2, height / 2);
  pen.rotate((quarterTurns * Math.PI) / 2);
  pen.drawImage(source, -across / 2, -down / 2, across, down);
  return canvas;
}

/** Decodes a file that the user chose, upright by its EXIF orientation, and scales it down. */
export async function readPicture(file: File): Promise<ImageBitmap> {
  const whole = await createImageBitmap(file).catch(() => {
    throw new Error(
      `This browser cannot read ${file.name} as a picture. Choose a JPEG, PNG or WebP file. Of a PDF or a drawing, take a screenshot.`,
    );
  });
  const canvas = paint(whole, Math.min(1, SIDE / Math.max(whole.width, whole.height)));
  whole.close();
  return createImageBitmap(canvas);
}

export const turnPicture = (picture: ImageBitmap) => createImageBitmap(paint(picture, 1, 1));

/** Makes a JPEG within the gateway's limit. It holds nothing of the photo's metadata, such as where it was taken. */
export async function encodePicture(picture: ImageBitmap): Promise<Blob> {
  const canvas = paint(picture, 1);
  for (const quality of QUALITIES) {
    const file = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve, 'image/jpeg', quality));
    if (file && file.size <= LIMITS.planBytes) return file;
  }
  throw new Error('This picture has too much detail to be stored. Crop it, and try again.');
}

/** Says whether a picture is mostly white, as a drawing is. Such a one is inverted on a dark page. */
export function isPaper(picture: ImageBitmap): boolean {
  const canvas = paint(picture, 32 / Math.max(picture.width, picture.height));
  const { data = [] } = canvas.getContext('2d')?.getImageData(0, 0, canvas.width, canvas.height) ?? {};
  const greens = [...data].filter((_, i) => i % 4 === 1);
  return greens.reduce((sum, green) => sum + green, 0) / greens.length > 160;
}

/** Fetches a zone's picture, and keeps trying, since nobody stands by a wall display to reload it. */
export function usePicture(zone: Zone): { picture?: ImageBitmap; error?: string } {
  const { api, isLive } = useSite();
  const path = `zones/${zone.id}/plan?hash=${zone.state.plan?.value?.hash}`;
  const [loaded, setLoaded] = useState<{ path?: string; picture?: ImageBitmap; error?: string }>({});
  useEffect(() => {
    if (loaded.path === path && loaded.picture) return undefined;
    let [wanted, timer] = [true, 0];
    async function load(): Promise<void> {
      try {
        const picture = await createImageBitmap(await (await api.send(path)).blob());
        if (wanted) setLoaded({ path, picture });
      } catch (error) {
        if (!wanted) return;
        setLoaded({ path, error: `The picture cannot be shown. ${messageOf(error)}` });
        timer = window.setTimeout(load, RETRY);
      }
    }
    void load();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [api, path, isLive]);
  return loaded.path === path ? loaded : {};
}
