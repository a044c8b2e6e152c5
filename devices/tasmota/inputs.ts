import type { Sense } from '../../schemas/report.js';

/** Messages that one edge, or one round of telemetry, sets off come within this time. */
const BURST_TIME = 2_000;

/**
 * What one connection of a device has said of its switch inputs. Tasmota can tell of one edge in several ways at once,
 * or say only that the input has changed.
 */
export class Inputs {
  readonly #levels = new Map<string, boolean>();
  /** By input, the way in which its last change was told, and when. */
  readonly #changes = new Map<string, { readonly route: string; readonly at: number }>();
  #telemetryAt = -Infinity;
  #toggled = false;
  #suspectedAt = -Infinity;

  /** A STATE message comes just before each periodic SENSOR, and not before one that SwitchMode 15 sends. */
  noteTelemetry(now: number): void {
    this.#telemetryAt = now;
  }

  /**
   * An ON was seen on the SwitchTopic that only this device uses. It counts as a detection if the level that is asked
   * for is ON too.
   */
  suspectRise(now: number): void {
    this.#suspectedAt = now;
  }

  /** An input's level in a SENSOR message. `isNew` is for one that has never been heard at all. */
  sample(input: string, level: boolean, isNew: boolean, now: number): Sense {
    if (input === 'motion' && level && now - this.#suspectedAt < BURST_TIME) {
      this.#suspectedAt = -Infinity;
      return this.edge(input, level, 'command', now);
    }
    const before = this.#levels.get(input);
    this.#levels.set(input, level);
    const mayBeOld = before === undefined && !this.#toggled && (isNew || now - this.#telemetryAt < BURST_TIME);
    if (mayBeOld) return 'restored';
    if (level !== before) this.#changes.set(input, { route: 'sample', at: now });
    return 'level';
  }

  /** A message that was sent because the input changed. */
  edge(input: string, level: boolean, route: string, now: number): Sense {
    const before = this.#levels.get(input);
    this.#levels.set(input, level);
    const last = this.#changes.get(input);
    if (before === level && last && last.route !== route && now - last.at < BURST_TIME) return 'level';
    this.#changes.set(input, { route, at: now });
    return 'edge';
  }

  /** The level after a TOGGLE, if the one before it is known. */
  toggle(input: string): boolean | undefined {
    this.#toggled = true;
    const before = this.#levels.get(input);
    return before === undefined ? undefined : !before;
  }
}
