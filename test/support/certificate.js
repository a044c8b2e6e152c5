import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { locate } from './needs.js';
import { scratch } from './system.js';

/** Makes a self-signed certificate and its key, and gives their paths. */
export function selfSigned(names = 'IP:127.0.0.1') {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(scratch(), name));
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=${names}`;
  execFileSync(locate('openssl'), [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return { cert, key };
}
