// Nothing acknowledges a group's frame, so each member must show by its attributes that it has obeyed.
import type { Events, Models, Zcl } from 'zigbee-herdsman';
import type { TransmitGate } from '../transmit-gate.js';

type Attributes = Readonly<Record<string, number | undefined>>;

/** A report of `changes` is proof enough. An answer to a read must also show `besides`, which may have held before. */
interface Effect {
  readonly changes: readonly [cluster: string, attributes: Attributes];
  readonly besides?: readonly [cluster: string, attributes: Attributes];
}

/** Milliseconds that a member gets to report by itself, and to answer a read. */
const [REPORT_TIME, READ_TIME] = [500, 2_000];
/** A longer fade could not be waited out within a command's life. */
const LONGEST_FADE = 4_000;
const COLOR_MODE = { hs: 0, xy: 1, white: 2 };

/** The commands that do no harm if a member gets them twice, as a toggle or a step would. */
const REPEATABLE =
  /^(genOnOff\.(on|off)|(genLevelCtrl|lightingColorCtrl)\.(enhancedM|m)oveTo|closuresWindowCovering\.)/;

export const isRepeatable = ({ header, cluster, command }: Zcl.Frame) =>
  header.isSpecific && REPEATABLE.test(`${cluster.name}.${command.name}`);

function effectOf({ command, payload }: Zcl.Frame): Effect | undefined {
  const power = (onOff: number) => ['genOnOff', { onOff }] as const;
  const color = (colorMode: number, attributes: Attributes): Effect => ({
    changes: ['lightingColorCtrl', attributes],
    besides: ['lightingColorCtrl', { colorMode }],
  });
  const given: Attributes = payload;
  const level = ['genLevelCtrl', { currentLevel: given.level }] as const;
  switch (command.name) {
    case 'on':
    case 'off':
      return { changes: power(Number(command.name === 'on')) };
    case 'moveToLevel':
      return { changes: level };
    case 'moveToLevelWithOnOff':
      return given.level === 0 ? { changes: power(0) } : { changes: level, besides: power(1) };
    case 'moveToColorTemp':
      return color(COLOR_MODE.white, { colorTemperature: given.colortemp });
    case 'moveToColor':
      return color(COLOR_MODE.xy, { currentX: given.colorx, currentY: given.colory });
    case 'moveToHueAndSaturation':
      return color(COLOR_MODE.hs, { currentHue: given.hue, currentSaturation: given.saturation });
    default:
      return undefined;
  }
}

const holds = (wanted: Attributes, found: Attributes) =>
  Object.entries(wanted).every(([name, value]) => Number(found[name]) === value);

/** Gives false where it cannot be told, as for a cover that is still moving. The member is then sent the frame itself. */
export async function confirmEffect(
  endpoint: Models.Endpoint,
  frame: Zcl.Frame,
  sent: Promise<boolean>,
  gate: TransmitGate,
): Promise<boolean> {
  const [effect, fade] = [effectOf(frame), Number(frame.payload.transtime ?? 0) * 100];
  if (!effect || fade > LONGEST_FADE) return sent.then(() => false);

  if (await reports(endpoint, effect.changes, sent, REPORT_TIME + fade)) return true;
  if (!(await sent)) return false;
  const shows = async ([name, attributes]: Effect['changes']) =>
    holds(
      attributes,
      (await endpoint.read(name, Object.keys(attributes) as never, { timeout: READ_TIME })) as Attributes,
    );
  const readBack = async () => (await shows(effect.changes)) && (!effect.besides || shows(effect.besides));
  return gate.run({ recovery: false }, readBack).catch(() => false);
}

/** The listening begins before the frame is out, since herdsman says so only once the network has settled. */
function reports(
  endpoint: Models.Endpoint,
  [cluster, wanted]: Effect['changes'],
  sent: Promise<boolean>,
  patience: number,
): Promise<boolean> {
  const [device, heard] = [endpoint.getDevice(), {}];
  return new Promise((resolve) => {
    const end = (hasReported: boolean) => {
      device.off('message', listen);
      resolve(hasReported);
    };
    const listen = (message: Events.MessagePayload) => {
      if (message.endpoint !== endpoint || message.cluster !== cluster || message.type !== 'attributeReport') return;
      if (holds(wanted, Object.assign(heard, message.data as Attributes))) end(true);
    };
    device.on('message', listen);
    void sent.then((isOut) => setTimeout(end, isOut ? patience : 0, false));
  });
}
