// Values as people read them.

export const count = (amount: number, what: string) => `${amount} ${what}${amount === 1 ? '' : 's'}`;

export const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`;

/** In this machine's time zone. JSON and CSV stay in UTC. */
export function localTime(at: string | null): string {
  if (at === null) return 'an unknown time';
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}
