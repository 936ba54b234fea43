import type { IncomingHttpHeaders } from 'node:http';
import { SignalboxError } from '../model/errors';

/** Throws for a request that a browser made for a page of another origin. */
export function refuseOtherSites(headers: IncomingHttpHeaders): void {
  const { 'sec-fetch-site': site, origin } = headers;
  // Browsers send Sec-Fetch-Site only over HTTPS and to localhost. A script sends neither header.
  const isOwn = site
    ? site === 'same-origin' || site === 'none'
    : origin === undefined || ownHosts(headers).includes(URL.parse(origin)?.host ?? '');
  if (isOwn) return;
  throw new SignalboxError(
    'other-site',
    "Only the editor's own pages may call this. Behind a proxy, pass on the Host header.",
  );
}

function ownHosts(headers: IncomingHttpHeaders): string[] {
  const named = [headers.host, ...String(headers['x-forwarded-host'] ?? '').split(',')];
  return named.flatMap((host) => host?.trim().toLowerCase() || []);
}
