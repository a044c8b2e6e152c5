// Figures as the console, the command line and notifications all write them.
export const count = (amount: number, noun: string) => `${amount} ${noun}${amount === 1 ? '' : 's'}`;

export function hoursAndMinutes(seconds: number): string {
  if (seconds < 60) return seconds > 0 ? `${seconds} s` : '0';
  const minutes = Math.round(seconds / 60);
  const parts = [`${Math.floor(minutes / 60)} h`, `${minutes % 60} min`];
  return parts.filter((part) => !part.startsWith('0')).join(' ');
}

export function percent(share: number | null): string {
  if (share === null) return 'unknown';
  return share > 0 && share < 0.001 ? 'under 0.1%' : `${(share * 100).toFixed(share > 0 && share < 0.1 ? 1 : 0)}%`;
}
