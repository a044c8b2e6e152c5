import { unescape as percentDecode } from 'node:querystring';

/** Gives the user name and the password of a URL, as their owner would type them. */
export function loginOf(url: URL): { username: string; password: string } {
  // A password may have been pasted in with a bare `%`, as in `100%beef`, which decodes to no valid text.
  const decoded = percentDecode(url.password);
  return { username: percentDecode(url.username), password: decoded.includes('\uFFFD') ? url.password : decoded };
}
