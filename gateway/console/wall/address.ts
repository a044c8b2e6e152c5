// A display's address holds all that it needs, so it works as the start page of a kiosk browser that stores nothing.
import { stored } from '../hooks.js';

export interface WallAddress {
  /** The password of the display's account. Without one, the page uses this browser's sign-in. */
  readonly key: string;
  /** Empty for the whole site. */
  readonly zone: string;
  readonly shows: 'plan' | 'zones';
}

export const wallHash = ({ key, shows, zone }: WallAddress) => `#display=${key}&${shows}=${zone}`;

export function wallIn(hash: string): WallAddress | undefined {
  const fields = new URLSearchParams(hash.slice(1));
  const [key, shows] = [fields.get('display'), fields.has('plan') ? 'plan' : 'zones'] as const;
  return key === null ? undefined : { key: key.replace(/\W/g, ''), shows, zone: fields.get(shows) ?? '' };
}

/** The address of the display that this browser last was, to which the gateway's bare address then leads. */
export const savedWall = stored('display', 'localStorage');
