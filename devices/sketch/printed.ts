// Anyone's sketch that prints its readings, whether a wire or a radio carries the lines.
import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import type { Driver, Host, Port, SerialProtocol } from '../driver.js';
import { Lines, LOST, linesIn } from '../serial/lines.js';
import { readFields } from '../text/fields.js';
import { parsePrintedLine } from '../text/line.js';
import { CUT_SHORT } from '../text/loose-json.js';

/** Gives the device that a line belongs to, from its port and any id that it prints. */
type Identify = (port: Port, id: string | undefined) => Binding;

const TOO_LONG = `A line may be up to ${LIMITS.serialLineBytes} bytes long. End each one with Serial.println().`;

export function printedLines(host: Host, identify: Identify): SerialProtocol {
  return {
    loose: true,
    recognises: (bytes) =>
      linesIn(bytes).some((line) => {
        const printed = parsePrintedLine(line);
        return printed?.isReading || (printed?.id ?? printed?.probe) !== undefined;
      }),
    open(port) {
      const refuse = (raw: string, reason: string) =>
        host.refuse({ from: port.name, raw, reason, device: identify(port, undefined) }, undefined);
      const lines = new Lines(LIMITS.serialLineBytes, () => refuse('', TOO_LONG));

      const nodeOf = (id: string | undefined) => host.node(identify(port, id));
      /** The probe that an earlier line has named for the next temperature. */
      let probe: string | undefined;

      function take(line: string, age: number): void {
        if (line.includes(LOST)) return refuse(line, 'A part of this line was lost on the way.');
        const printed = parsePrintedLine(line, nodeOf);
        if (!printed) return host.unread({ from: port.name, raw: line }, undefined);
        const { fields, id, isReading, isCut } = printed;
        const device = identify(port, id);
        const { contents, unread } = readFields(fields);
        const { readings = [] } = contents;
        probe = printed.probe ?? probe;
        const bound = readings.map((each) => (probe && each.property === 'temperature' ? { ...each, probe } : each));
        if (readings.some(({ property }) => property === 'temperature')) probe = undefined;
        const admit = isReading ? undefined : 'never';
        const isTaken =
          fields.length === 0 || host.report({ device, age, admit, ...contents, readings: bound }, undefined);
        unread.push(...(printed.unread ?? []));
        if (!isTaken) host.unread({ from: port.name, raw: line }, undefined);
        else if (unread.length > 0) host.unread({ from: port.name, raw: line, fields: unread }, undefined);
        if (isCut) host.refuse({ from: port.name, raw: line, reason: CUT_SHORT, device }, undefined);
        else if (fields.length === 0 && id === undefined && printed.probe === undefined)
          refuse(line, 'A JSON line must hold readings, such as {"temperature":21.5}.');
      }

      return {
        read(bytes, age = 0) {
          for (const line of lines.read(bytes)) take(line, age);
        },
      };
    },
  };
}

/**
 * A sketch is known by the id that it last printed on its port, which it may do only at boot. Without one it is named
 * after the port.
 */
export function sketchOnPort(host: Host): Pick<Driver, 'serial' | 'forget'> {
  const ids = host.memory('sketch');
  const serial = printedLines(host, ({ name }, printed) => {
    const id = printed?.slice(0, LIMITS.textLength);
    if (id !== undefined && id !== ids.get(name)) ids.set(name, id);
    return { family: 'sketch', source: name, address: id ?? ids.get<string>(name) ?? name.replace(/^.*[/\\]/, '') };
  });
  return { serial, forget: ({ source, address }) => ids.get(source) === address && ids.delete(source) };
}
