// The past, which a gateway gives over HTTP and not over MQTT.
import type { IncidentPage } from '../../schemas/alarms.js';
import type { OccupancyReport, SeriesHistory, TemperatureReport } from '../../schemas/history.js';
import type { KindName } from '../../schemas/kinds.js';
import type { Stat } from '../../schemas/payloads.js';
import type { Units } from '../../schemas/temperature.js';
import { MeshError } from './error.js';
import type { ValueFor } from './types.js';

export interface HistoryOptions {
  /** Without it, `password` is sent as a Bearer token. */
  readonly username?: string;
  readonly password?: string;
}

/** A time is a Date, Unix time, or text such as `-24h`. For a report, `2026-03-31` is that whole day. */
export type TimeRange = { readonly from?: Date | number | string; readonly to?: Date | number | string };
type ReportQuery = TimeRange & { readonly tz?: string; readonly zone?: string };

/** Such as `node/hall/temperature:max`. */
export type SeriesPath = `${KindName}/${string}/${string}`;

type PointOf<Path> = Path extends `${infer K extends KindName}/${string}/${infer Rest}`
  ? Rest extends `${infer Name}:${infer Suffix extends Stat | 'bands'}`
    ? Suffix extends 'mean' | 'share'
      ? number
      : Suffix extends 'bands'
        ? boolean
        : NonNullable<ValueFor<K, Name>>
    : NonNullable<ValueFor<K, Rest>>
  : never;

export interface HistoryClient {
  /** Gives one series for each path, in their order. */
  history<const Paths extends readonly SeriesPath[]>(
    paths: Paths,
    query?: TimeRange & { readonly step?: number | string; readonly tz?: string },
  ): Promise<{ readonly [I in keyof Paths]: SeriesHistory<PointOf<Paths[I]>> }>;
  /** Gives all that were active in the range, oldest first. */
  incidents(query?: TimeRange & { readonly node?: string; readonly zone?: string }): Promise<IncidentPage['incidents']>;
  temperatures(query?: ReportQuery & { readonly node?: string; readonly units?: Units }): Promise<TemperatureReport>;
  occupancy(query?: ReportQuery): Promise<OccupancyReport>;
}

type Query = Readonly<Record<string, Date | number | string | undefined>>;

/** `url` is the console's, such as `http://gateway.local:8080`. Nothing is sent until a method is called. */
export function historyClient(url: string, { username, password }: HistoryOptions = {}): HistoryClient {
  const login = btoa(String.fromCharCode(...new TextEncoder().encode(`${username}:${password}`)));
  const headers = password ? { authorization: username ? `Basic ${login}` : `Bearer ${password}` } : undefined;

  async function get<T>(path: string, query: Query = {}): Promise<T> {
    const search = Object.entries(query).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, value instanceof Date ? value.toISOString() : String(value)]],
    );
    const address = `${url.replace(/\/?(#.*)?$/, '')}/api/v1/${path}?${new URLSearchParams(search)}`;
    const response = await fetch(address, { headers, credentials: 'omit' }).catch(() => {
      throw new MeshError('unreachable', `Cannot reach the gateway at ${url}.`);
    });
    const body = (await response.json().catch(() => undefined)) as { code?: MeshError['code']; reason?: string };
    if (response.ok && body) return body as T;
    throw new MeshError(
      body?.code ?? 'unreachable',
      body?.reason ?? `${url} gave no JSON, with status ${response.status}.`,
    );
  }

  return {
    history: async (paths, query) =>
      (await get<{ series: never }>('history', { ...query, series: paths.join() })).series,
    async incidents(query) {
      let all: IncidentPage['incidents'] = [];
      for (let cursor: string | null = ''; cursor !== null; ) {
        const page: IncidentPage = await get('incidents', { ...query, cursor });
        [all, cursor] = [all.concat(page.incidents), page.next];
      }
      return all;
    },
    temperatures: (query) => get('reports/temperatures', query),
    occupancy: (query) => get('reports/occupancy', query),
  };
}
