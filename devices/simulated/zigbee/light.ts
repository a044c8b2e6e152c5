// The On/Off, Level Control and Color Control clusters of a plug or a bulb. A fade ends at once.
import { CLUSTER, type Frame, typed } from './zcl.js';

/** In Zigbee's own units: `level`, `hue` and `saturation` go up to 254, and `x` and `y` up to 65535. */
export interface LightState {
  readonly on?: boolean;
  readonly level?: number;
  readonly hue?: number;
  readonly saturation?: number;
  readonly x?: number;
  readonly y?: number;
  readonly mireds?: number;
}

interface AttributeServer {
  attribute(cluster: number, id: number): number | undefined;
  store(cluster: number, id: number, value: Buffer): void;
  report(cluster: number, id: number, value: Buffer): void;
}

const COLOR = { hue: 0, saturation: 1, x: 3, y: 4, mireds: 7, mode: 8, enhancedHue: 0x4000 } as const;
const TOGGLE = 0x02;
const MODE = { hs: 0, xy: 1, white: 2 } as const;
const MOVE_TO = { level: 0x00, levelWithOnOff: 0x04, hs: 0x06, xy: 0x07, white: 0x0a, enhancedHs: 0x43 } as const;

/** Changes a light, as a remote that is bound to it does. Like most bulbs, it does not report its colour mode. */
export function changeLight(device: AttributeServer, { on, level, ...color }: LightState): void {
  if (on !== undefined) device.report(CLUSTER.onOff, 0, typed.bool(on));
  if (level !== undefined) device.report(CLUSTER.level, 0, typed.u8(level));
  if (color.hue !== undefined) device.store(CLUSTER.color, COLOR.enhancedHue, typed.u16((color.hue * 0xffff) / 254));
  for (const [name, value] of Object.entries(color) as [keyof typeof color, number][]) {
    const mode = name === 'mireds' ? MODE.white : name === 'x' || name === 'y' ? MODE.xy : MODE.hs;
    device.store(CLUSTER.color, COLOR.mode, typed.enum8(mode));
    device.report(CLUSTER.color, COLOR[name], mode === MODE.hs ? typed.u8(value) : typed.u16(value));
  }
}

export function obeyAsLight(device: AttributeServer, cluster: number, frame: Frame): void {
  const toggles = cluster === CLUSTER.onOff && frame.command === TOGGLE;
  changeLight(device, toggles ? { on: !device.attribute(CLUSTER.onOff, 0) } : changeAskedBy(cluster, frame));
}

function changeAskedBy(cluster: number, { command, body }: Frame): LightState {
  if (cluster === CLUSTER.onOff) return command <= 1 ? { on: command === 1 } : {};
  if (cluster === CLUSTER.level) {
    const level = body.readUInt8();
    if (command === MOVE_TO.level) return { level };
    return level === 0 ? { on: false } : { on: true, level };
  }
  if (cluster !== CLUSTER.color) return {};
  switch (command) {
    case MOVE_TO.hs:
      return { hue: body.readUInt8(), saturation: body.readUInt8(1) };
    case MOVE_TO.enhancedHs:
      return { hue: Math.round((body.readUInt16LE() * 254) / 0xffff), saturation: body.readUInt8(2) };
    case MOVE_TO.xy:
      return { x: body.readUInt16LE(), y: body.readUInt16LE(2) };
    case MOVE_TO.white:
      return { mireds: body.readUInt16LE() };
    default:
      return {};
  }
}
