// When nothing could be heard. It is read from the `status` of the gateway and of its nodes, whose roll-ups last years.
import { type LevelSpans, levelsOf } from './levels.js';
import { type QuarterReader, spanOfQuarter } from './quarter-reader.js';
import type { Series } from './series-reader.js';
import { intersect, type SpanSet, subtract, unite } from './span-sets.js';
import type { Span } from './spans.js';

export class Outages {
  readonly #ofGateway: SpanSet;
  readonly #ofNodes = new Map<string, LevelSpans>();

  /** `range` must end by now, since the last status holds until its end. */
  constructor(
    private readonly reader: QuarterReader,
    private readonly range: Span,
  ) {
    this.#ofGateway = unite(reader.gatewayStatus().flatMap((series) => levelsOf(reader, series, range).whileFalse));
  }

  /**
   * Gives the time for which the gateway was down, or none of the nodes that feed `series` was online. A node that was
   * away for less than `shortest` at a time counts as there.
   */
  of(series: Series | undefined, nodes: readonly string[], shortest = 0): SpanSet {
    const away = nodes.length > 0 ? nodes.map((id) => this.statusOf(id).whileFalse).reduce(intersect) : [];
    const outages = unite([...this.#ofGateway, ...away.filter(({ start, end }) => end - start >= shortest)]);
    const filled = series ? outages.flatMap((outage) => this.#filledIn(series, outage)) : [];
    return subtract(outages, unite(filled));
  }

  /** Gives when a node was online, and when it was not. */
  statusOf(id: string): LevelSpans {
    const known = this.#ofNodes.get(id);
    if (known) return known;
    const status = this.reader.find({ kind: 'node', id }, 'status', 'text');
    const found = status ? levelsOf(this.reader, status, this.range) : { whileFalse: [], whileTrue: [] };
    this.#ofNodes.set(id, found);
    return found;
  }

  /** A sensor may send later what it measured in an outage. A lone false is only a motion that timed out. */
  #filledIn(series: Series, outage: Span): Span[] {
    return this.reader
      .rollups(series, outage)
      .filter(([, { greatest }]) => series.type === 'number' || greatest === 1)
      .map(([quarter]) => spanOfQuarter(quarter))
      .filter(({ start, end }) => start > outage.start && end <= outage.end);
  }
}
